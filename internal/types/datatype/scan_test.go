package datatype_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
)

// scanToEnd runs a request with a %s for the cursor until the scan is over, and
// between after each call. It returns the distinct names, sorted.
func scanToEnd(s *commandtest.Server, format string, between func()) []string {
	var names []string
	for cursor := "0"; ; between() {
		var found string
		cursor, found, _ = strings.Cut(s.Do(format, cursor)[1:], " ")
		names = append(names, sortedWords(found)...)
		if cursor == "0" {
			slices.Sort(names)
			return slices.Compact(names)
		}
	}
}

func TestScanOptions(t *testing.T) {
	newServer(t).Run(`
		SCAN 0                           => [0 []]
		SET "" v
		SCAN "" MATCH *                  => [0 [""]]
		SCAN 0 MATCH **                  => [0 []]
		SADD s 1 2 10
		SCAN 0 MATCH x MATCH s           => [0 [s]]
		SCAN 0 TYPE SET                  => [0 [s]]
		SCAN 0 TYPE ""                   => [0 []]
		SCAN 0 TYPE nonsense COUNT 9223372036854775807 => [0 []]
		SCAN x                           => (error) ERR invalid cursor
		SCAN 0 COUNT 0                   => (error) ERR syntax error
		SCAN 0 COUNT x                   => (error) ERR value is not an integer or out of range
		SCAN 0 MATCH                     => (error) ERR syntax error
		SSCAN s 7 COUNT 1 MATCH 1*       => [0 [1 10]]
		SSCAN s 0 TYPE set               => (error) ERR syntax error
		SSCAN none 7 nonsense            => [0 []]
		SSCAN none x                     => (error) ERR invalid cursor
	`)
}

func TestScanRemovesExpiredKeys(t *testing.T) {
	for _, request := range []string{"SCAN 0", "SCAN 0 TYPE string"} {
		s := newServer(t)
		s.Run("SET old v PX 1\nSET young v PX 100")
		s.Record()
		s.Clock.Advance(2 * time.Millisecond)
		s.Expect(request, "[0 [young]]")
		s.ExpectEffects("DEL old")
	}
}

func TestScanCountLimitsWorkNotMatches(t *testing.T) {
	s := newServer(t)
	fillSet(s, "s", "m", 1000)
	calls := 1
	found := scanToEnd(s, "SSCAN s %s MATCH m77 COUNT 100", func() { calls++ })
	if !slices.Equal(found, []string{"m77"}) || calls < 9 || calls > 11 {
		t.Errorf("found %q in %d calls", found, calls)
	}
}

func TestScanFindsEveryKeyWhileTheTableGrows(t *testing.T) {
	s := newServer(t)
	for i := range 200 {
		s.Do("SET old%d v", i)
	}
	added := 0
	found := scanToEnd(s, "SCAN %s MATCH old*", func() {
		for range 20 {
			s.Run(fmt.Sprintf("SET new%d v", added))
			added++
		}
	})
	if len(found) != 200 || added < 200 {
		t.Errorf("found %d of 200 keys while %d were added", len(found), added)
	}
}

func TestSscanFindsEveryMemberWhileTheTableShrinks(t *testing.T) {
	s := newServer(t)
	fillSet(s, "s", "stays", 100)
	fillSet(s, "s", "goes", 4000)
	removed := 0
	found := scanToEnd(s, "SSCAN s %s MATCH stays*", func() {
		for range 100 {
			s.Do("SREM s goes%d", removed)
			removed++
		}
	})
	if len(found) != 100 || removed < 4000 {
		t.Errorf("found %d of 100 members while %d were removed", len(found), removed)
	}
}

func TestKeysThatAScanExpiresMakeNoTransaction(t *testing.T) {
	for _, request := range []string{"SCAN 0", "RANDOMKEY"} {
		s := newServer(t)
		s.Run("SET a 1 PX 1\nSET b 1 PX 1")
		s.Clock.Advance(time.Second)
		var effects effectCount
		s.Executor.SetSink(command.ToAOF, &effects)
		s.Run(request)
		if effects != 2 {
			t.Errorf("%s has %d effects, want only the two deletions", request, effects)
		}
	}
}

type effectCount int

func (n *effectCount) Feed(int, []byte) { *n++ }
