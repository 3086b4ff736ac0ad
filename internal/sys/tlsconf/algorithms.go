package tlsconf

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// algorithms returns the configuration that both roles start from.
func (s Settings) algorithms() (*tls.Config, error) {
	// Small records at the start help a browser to draw early. Here they only cost time.
	config := &tls.Config{DynamicRecordSizingDisabled: true}
	var err error
	config.MinVersion, config.MaxVersion, err = parseProtocols(s.Protocols)
	if err != nil {
		return nil, fmt.Errorf("tls-protocols %q: %w", s.Protocols, err)
	}
	if s.Ciphers != "" && config.MinVersion < tls.VersionTLS13 {
		config.CipherSuites, err = parseCiphers(s.Ciphers)
		if err != nil {
			return nil, fmt.Errorf("tls-ciphers %q: %w", s.Ciphers, err)
		}
	}
	if s.CipherSuites != "" && config.MaxVersion == tls.VersionTLS13 {
		if err := checkCipherSuites(s.CipherSuites); err != nil {
			return nil, fmt.Errorf("tls-ciphersuites %q: %w", s.CipherSuites, err)
		}
	}
	return config, nil
}

func parseProtocols(list string) (lowest, highest uint16, err error) {
	var versions []uint16
	for _, name := range strings.Fields(list) {
		i := slices.Index([]string{"tlsv1", "tlsv1.1", "tlsv1.2", "tlsv1.3"}, strings.ToLower(name))
		if i < 0 {
			return 0, 0, errors.New("the versions are TLSv1, TLSv1.1, TLSv1.2 and TLSv1.3")
		}
		versions = append(versions, tls.VersionTLS10+uint16(i))
	}
	if len(versions) == 0 {
		return tls.VersionTLS12, tls.VersionTLS13, nil
	}
	lowest, highest = slices.Min(versions), slices.Max(versions)
	for version := lowest; version < highest; version++ {
		if !slices.Contains(versions, version) {
			return 0, 0, fmt.Errorf("Go's TLS library takes only a range of versions, and cannot leave out %s", tls.VersionName(version))
		}
	}
	return lowest, highest, nil
}

// checkCipherSuites accepts only a list that allows all that crypto/tls offers for TLS 1.3.
func checkCipherSuites(list string) error {
	for _, id := range []uint16{tls.TLS_AES_128_GCM_SHA256, tls.TLS_AES_256_GCM_SHA384, tls.TLS_CHACHA20_POLY1305_SHA256} {
		if name := tls.CipherSuiteName(id); !slices.Contains(strings.FieldsFunc(list, isSeparator), name) {
			return fmt.Errorf("Go's TLS library cannot turn off %s or any other suite of TLS 1.3: "+
				"allow it, or set tls-protocols to TLSv1.2 and choose with tls-ciphers", name)
		}
	}
	return nil
}

func isSeparator(r rune) bool { return r == ':' || r == ',' || r == ' ' }

// suite is a cipher suite of TLS 1.2, with its name and all its keywords in OpenSSL.
type suite struct {
	id    uint16
	words string
}

// suites returns those that crypto/tls holds to be safe. All of them use ECDHE.
func suites() []suite {
	const (
		all    = " ALL DEFAULT HIGH ECDH ECDHE EECDH kECDHE kEECDH"
		rsa    = all + " aRSA"
		ecdsa  = all + " aECDSA ECDSA"
		gcm    = " AES AESGCM TLSv1.2"
		cbc    = " AES CBC SHA SHA1 TLSv1 TLSv1.0"
		chacha = " CHACHA20 TLSv1.2"
	)
	return []suite{
		{tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, "ECDHE-ECDSA-AES128-GCM-SHA256 AES128" + ecdsa + gcm},
		{tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, "ECDHE-ECDSA-AES256-GCM-SHA384 AES256" + ecdsa + gcm},
		{tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, "ECDHE-ECDSA-CHACHA20-POLY1305" + ecdsa + chacha},
		{tls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA, "ECDHE-ECDSA-AES128-SHA AES128" + ecdsa + cbc},
		{tls.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA, "ECDHE-ECDSA-AES256-SHA AES256" + ecdsa + cbc},
		{tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256, "ECDHE-RSA-AES128-GCM-SHA256 AES128" + rsa + gcm},
		{tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384, "ECDHE-RSA-AES256-GCM-SHA384 AES256" + rsa + gcm},
		{tls.TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256, "ECDHE-RSA-CHACHA20-POLY1305" + rsa + chacha},
		{tls.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA, "ECDHE-RSA-AES128-SHA AES128" + rsa + cbc},
		{tls.TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA, "ECDHE-RSA-AES256-SHA AES256" + rsa + cbc},
	}
}

// foreignKeywords are the keywords of OpenSSL that cover none of the suites above.
const foreignKeywords = "aNULL eNULL NULL EXP EXPORT LOW MEDIUM COMPLEMENTOFALL COMPLEMENTOFDEFAULT SSLv2 SSLv3 " +
	"MD5 SHA256 SHA384 RC2 RC4 DES 3DES IDEA SEED CAMELLIA CAMELLIA128 CAMELLIA256 ARIA ARIAGCM AESCCM AESCCM8 " +
	"RSA kRSA DH DHE EDH kDHE kEDH ADH AECDH DSS aDSS aDH aECDH kECDH PSK aPSK kPSK SRP aSRP kSRP KRB5"

// matches reports whether the suite is in a group such as ECDHE+AESGCM.
func (s suite) matches(group string) bool {
	words := append(strings.Fields(s.words), tls.CipherSuiteName(s.id))
	return !slices.ContainsFunc(strings.Split(group, "+"), func(word string) bool { return !slices.Contains(words, word) })
}

// parseCiphers reads an OpenSSL cipher list. "X" adds a group of suites, "-X" removes it,
// and "!X" removes it for good. The order is lost, because crypto/tls chooses by its own.
//
// A suite that is added but that Go lacks is skipped: offering less breaks no restriction.
// But a removal that is not understood is an error.
func parseCiphers(list string) (ids []uint16, err error) {
	allowed, banned := map[uint16]bool{}, map[uint16]bool{}
	for _, term := range strings.FieldsFunc(list, isSeparator) {
		operator, group := term[0], strings.TrimLeft(term, "!-")
		removes := operator == '!' || operator == '-'
		switch {
		case operator == '+', term == "@STRENGTH": // These only change the order.
			continue
		case strings.ContainsRune(term, '@'), strings.HasPrefix(term, "SUITEB"), removes && !isUnderstood(group):
			return nil, fmt.Errorf("Go's TLS library cannot honour %q: name the suites instead", term)
		}
		for _, s := range suites() {
			if s.matches(group) {
				allowed[s.id] = !removes
				banned[s.id] = banned[s.id] || operator == '!'
			}
		}
	}
	for _, s := range suites() {
		if allowed[s.id] && !banned[s.id] {
			ids = append(ids, s.id)
		}
	}
	if len(ids) == 0 {
		return nil, errors.New("it allows no suite that Go's TLS library has: those are ECDHE with AES-GCM, ChaCha20 or AES-CBC and SHA-1")
	}
	return ids, nil
}

// isUnderstood reports whether it is known which suites a group covers. A word with a
// hyphen is the name of a single suite.
func isUnderstood(group string) bool {
	for word := range strings.SplitSeq(group, "+") {
		ours := slices.ContainsFunc(suites(), func(s suite) bool { return s.matches(word) })
		if !ours && !strings.Contains(word, "-") && !slices.Contains(strings.Fields(foreignKeywords), word) {
			return false
		}
	}
	return true
}
