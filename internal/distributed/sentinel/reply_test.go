package sentinel

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
)

const everyKind = "*5\r\n+OK\r\n-ERR no\r\n:-7\r\n$-1\r\n*1\r\n$4\r\na\r\nb\r\n"

func TestReplyIsTakenOnlyWhenWhole(t *testing.T) {
	for n := range len(everyKind) {
		if _, _, err := parseReply([]byte(everyKind[:n])); !errors.Is(err, errIncomplete) {
			t.Errorf("%q: %v", everyKind[:n], err)
		}
	}
	want := core.Reply{Kind: '*', Items: []core.Reply{
		{Kind: '+', Text: "OK"}, {Kind: '-', Text: "ERR no"}, {Kind: ':', Int: -7}, {Kind: '$'},
		{Kind: '*', Items: []core.Reply{{Kind: '$', Text: "a\r\nb"}}},
	}}
	if got, rest, err := parseReply([]byte(everyKind + "+next")); err != nil || string(rest) != "+next" || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %q, %v", got, rest, err)
	}
}

func TestBadRepliesAreRefused(t *testing.T) {
	for data, want := range map[string]error{
		"\r\n": errMalformed, "?\r\n": errMalformed, ":x\r\n": errMalformed, "$-2\r\n": errMalformed, "$1\r\nabc": errMalformed,
		"*1\r\n*1\r\n*1\r\n":                    errMalformed,
		"*9223372036854775807\r\n":              errMalformed,
		"$9223372036854775807\r\n":              errTooLong,
		"+" + strings.Repeat("x", maxReplySize): errTooLong,
	} {
		if _, _, err := parseReply([]byte(data)); !errors.Is(err, want) {
			t.Errorf("%.40q: %v, want %v", data, err, want)
		}
	}
}

func FuzzParseReply(f *testing.F) {
	f.Add([]byte(everyKind))
	f.Fuzz(func(t *testing.T, data []byte) {
		reply, rest, err := parseReply(data)
		if err != nil {
			return
		}
		again, rest, err := parseReply(data[:len(data)-len(rest)])
		if err != nil || len(rest) != 0 || !reflect.DeepEqual(again, reply) {
			t.Errorf("by itself it is %v, %q, %v, and not %v", again, rest, err, reply)
		}
	})
}
