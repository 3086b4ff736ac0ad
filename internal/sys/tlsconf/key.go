package tlsconf

// A private key with a passphrase comes in one of two formats, and crypto/tls reads neither:
//
//	ENCRYPTED PRIVATE KEY      PKCS #8 with PBES2 (RFC 8018), which OpenSSL writes today
//	a "DEK-Info" header        OpenSSL's traditional format

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"hash"
	"strings"
)

// maxIterations keeps a damaged file from holding up the server for minutes.
const maxIterations = 10_000_000

var (
	errPassphrase = errors.New("the passphrase is wrong")
	errEncryption = errors.New("the key is damaged, or is not encrypted with PBKDF2 and AES-CBC or 3DES; " +
		"'openssl pkcs8 -topk8 -v2 aes-256-cbc' converts a key")
)

// readKey returns the first private key in a file, decrypted, in PEM format.
func readKey(path, passphrase string) ([]byte, error) {
	text, err := readFile(path)
	if err != nil {
		return nil, err
	}
	block, rest := pem.Decode(text)
	for block != nil && !strings.HasSuffix(block.Type, "PRIVATE KEY") {
		block, rest = pem.Decode(rest)
	}
	if block == nil {
		return nil, errors.New("it holds no private key in PEM format")
	}
	key := block.Bytes
	switch isPKCS8 := block.Type == "ENCRYPTED PRIVATE KEY"; {
	case !isPKCS8 && block.Headers["DEK-Info"] == "":
	case passphrase == "":
		err = errors.New("the key is encrypted, and no passphrase is set")
	case isPKCS8:
		key, err = decryptPKCS8(block.Bytes, passphrase)
	default:
		key, err = x509.DecryptPEMBlock(block, []byte(passphrase)) //nolint:staticcheck // The format is weak, but Redis reads it.
		if errors.Is(err, x509.IncorrectPasswordError) {
			err = errPassphrase
		}
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), err
}

func decryptPKCS8(der []byte, passphrase string) ([]byte, error) {
	const oidPBES2, oidPBKDF2 = "1.2.840.113549.1.5.13", "1.2.840.113549.1.5.12"
	var (
		file struct {
			Scheme pkix.AlgorithmIdentifier
			Data   []byte
		}
		scheme     struct{ Derivation, Cipher pkix.AlgorithmIdentifier }
		derivation struct {
			Salt       []byte
			Iterations int
			KeySize    int                      `asn1:"optional"`
			Hash       pkix.AlgorithmIdentifier `asn1:"optional"`
		}
		iv []byte
	)
	_, fileErr := asn1.Unmarshal(der, &file)
	_, schemeErr := asn1.Unmarshal(file.Scheme.Parameters.FullBytes, &scheme)
	_, derivationErr := asn1.Unmarshal(scheme.Derivation.Parameters.FullBytes, &derivation)
	_, ivErr := asn1.Unmarshal(scheme.Cipher.Parameters.FullBytes, &iv)
	newHash := hashOf(derivation.Hash.Algorithm)
	newCipher, keySize := cipherOf(scheme.Cipher.Algorithm)
	if errors.Join(fileErr, schemeErr, derivationErr, ivErr) != nil || newHash == nil || newCipher == nil ||
		file.Scheme.Algorithm.String() != oidPBES2 || scheme.Derivation.Algorithm.String() != oidPBKDF2 ||
		derivation.Iterations > maxIterations {
		return nil, errEncryption
	}

	secret, err := pbkdf2.Key(newHash, passphrase, derivation.Salt, derivation.Iterations, keySize)
	if err != nil {
		return nil, err
	}
	block, err := newCipher(secret)
	if err != nil || len(iv) != block.BlockSize() || len(file.Data)%block.BlockSize() != 0 {
		return nil, errEncryption
	}
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(file.Data, file.Data)

	// The key knows its own length, so the padding after it need not be read.
	var key asn1.RawValue
	if _, err := asn1.Unmarshal(file.Data, &key); err != nil {
		return nil, errPassphrase
	}
	if _, err := x509.ParsePKCS8PrivateKey(key.FullBytes); err != nil {
		return nil, errPassphrase
	}
	return key.FullBytes, nil
}

func hashOf(id asn1.ObjectIdentifier) func() hash.Hash {
	return map[string]func() hash.Hash{
		"":                    sha1.New, // the default
		"1.2.840.113549.2.7":  sha1.New,
		"1.2.840.113549.2.8":  sha256.New224,
		"1.2.840.113549.2.9":  sha256.New,
		"1.2.840.113549.2.10": sha512.New384,
		"1.2.840.113549.2.11": sha512.New,
	}[id.String()]
}

func cipherOf(id asn1.ObjectIdentifier) (newCipher func(key []byte) (cipher.Block, error), keySize int) {
	switch id.String() {
	case "2.16.840.1.101.3.4.1.2":
		return aes.NewCipher, 16
	case "2.16.840.1.101.3.4.1.22":
		return aes.NewCipher, 24
	case "2.16.840.1.101.3.4.1.42":
		return aes.NewCipher, 32
	case "1.2.840.113549.3.7":
		return des.NewTripleDESCipher, 24
	default:
		return nil, 0
	}
}
