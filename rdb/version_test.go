package rdb

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
)

func expiringHash(latest int64) stored {
	return stored{Key: Key{Name: []byte("h"), Type: Hash, HasFieldExpiry: true}, items: []Item{
		{Member: []byte("a"), Value: []byte("1"), ExpireAt: latest},
		{Member: []byte("b"), Value: []byte("stays")},
		{Member: []byte("c"), ExpireAt: 1},
	}}
}

func streamOf(version int) stored {
	return stored{Key: Key{Name: []byte("s"), Type: Stream}, parts: laterParts(version)}
}

// laterKeys returns, for each version after the book's, keys that use all that it has.
func laterKeys() map[int][]stored {
	keys := map[int][]stored{ValkeyVersion: {streamOf(ValkeyVersion), expiringHash(math.MaxInt64)}}
	for version := DefaultVersion; version <= lastRedisVersion; version++ {
		keys[version] = []stored{streamOf(version)}
		if FieldExpiry.heldBy(version) {
			keys[version] = append(keys[version], expiringHash(MaxFieldExpiry))
		}
	}
	return keys
}

func TestLaterVersionsReadAsWritten(t *testing.T) {
	for version, want := range laterKeys() {
		want = append(want, sampleKeys(1, 60)...)
		file := writeFile(t, Options{Version: version, Compress: true, Checksum: true}, want)
		r := NewReader(bytes.NewReader(file))
		got, err := readKeys(r)
		if err != nil || len(got) != len(want) || r.Version() != version {
			t.Fatalf("version %d: %d keys in version %d, %v", version, len(got), r.Version(), err)
		}
		for i, w := range want {
			if fmt.Sprint(got[i].Key) != fmt.Sprint(w.Key) || got[i].content() != w.content() {
				t.Errorf("version %d: got %s, want %s", version, got[i].content(), w.content())
			}
		}
		if _, err := explain(t, file); err != nil {
			t.Errorf("explaining version %d: %v", version, err)
		}
	}
}

func TestAVersionHoldsWhatFeaturesSay(t *testing.T) {
	withNacks := streamOf(nacksVersion)
	withNacks.parts = append(withNacks.parts[:13], Part{Kind: PartEnd})
	for feature, s := range map[Features]stored{FieldExpiry: expiringHash(5), Idempotency: streamOf(idempotencyVersion), Nacks: withNacks} {
		for version := range laterKeys() {
			err := s.save(NewWriter(io.Discard, Options{Version: version}))
			holds := version >= feature.MinVersion() && (version != ValkeyVersion || feature == FieldExpiry)
			refusal := fmt.Sprintf("key %q has %v, which version %d cannot hold", s.Name, feature, version)
			if holds != (feature.MissingFrom(version) == 0) || holds != (err == nil) || !holds && !strings.Contains(err.Error(), refusal) {
				t.Errorf("%v in version %d: %v", feature, version, err)
			}
		}
	}
}

func TestFieldExpiryIsNeverDropped(t *testing.T) {
	unannounced := expiringHash(5)
	unannounced.HasFieldExpiry = false
	for _, s := range []stored{unannounced, expiringHash(-5), {Key: expiringHash(5).Key, blob: ziplistOf("a", "b")}} {
		if _, err := AppendPayload(nil, Options{Version: lastRedisVersion}, s.save); err == nil {
			t.Errorf("%s was written", s.content())
		}
	}
	p, _ := AppendPayload(nil, Options{Version: fieldExpiryVersion}, expiringHash(math.MaxInt64).save)
	if got, err := restore(p); err != nil || got.content() != expiringHash(MaxFieldExpiry).content() {
		t.Errorf("Valkey's latest time became %s, %v", got.content(), err)
	}
}
