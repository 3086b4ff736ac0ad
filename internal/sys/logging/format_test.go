package logging

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestStyles(t *testing.T) {
	for style, want := range map[Style]string{
		{Format: Legacy}:                   `42:M 04 Mar 2026 05:06:07.008 * a "b"\n`,
		{Time: ISO8601}:                    `42:M 2026-03-04T05:06:07.008+00:00 * a "b"\n`,
		{Time: Milliseconds}:               `42:M 1772600767008 * a "b"\n`,
		{Format: Logfmt}:                   `pid=42 role=primary timestamp="04 Mar 2026 05:06:07.008" level=notice message="a \"b\"\n"`,
		{Format: JSON, Time: Milliseconds}: `{"time":"1772600767008","level":"notice","pid":42,"role":"M","message":"a \"b\"\n"}`,
	} {
		l, path := fileLog(t, Options{Style: style})
		l.Noticef("a \"b\"\n")
		if got := read(t, path); got != want+"\n" {
			t.Errorf("%+v:\n got %swant %s", style, got, want)
		}
	}
}

func TestUserDataIsHidden(t *testing.T) {
	l, path := fileLog(t, Options{Style: Style{HideUserData: true}})
	l.Warningf("%s %q: %v; %v", "own words", []byte("alice"),
		fmt.Errorf("can't load key %q at byte 7", `a"lice`), errors.New("ERR no such group 'al'ice' in 'alice'"))
	want := `own words "*redacted*": can't load key *redacted* at byte 7; ERR no such group *redacted*` + "\n"
	if got := read(t, path); !strings.HasSuffix(got, want) {
		t.Errorf(" got %swant %s", got, want)
	}
}
