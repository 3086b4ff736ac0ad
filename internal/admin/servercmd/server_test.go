package servercmd

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
)

func TestModule(t *testing.T) {
	s := commandtest.New(t)
	Server{}.Register(&s.Executor.Table)
	s.Run(`
		MODULE LIST       => []
		MODULE LOAD a.so  => (error) ERR Error loading the extension: Rubric cannot load Redis modules
		MODULE UNLOAD a   => (error) ERR Error unloading module: no such module with that name
	`)
}

func TestLolwut(t *testing.T) {
	if got, want := drawSkiplist([]int{1, 2, 1}), "o----->02----->|\no->01->02->03->|\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	s := commandtest.New(t)
	Server{}.Register(&s.Executor.Table)
	s.Expect("LOLWUT VERSION x", "(error) ERR value is not an integer or out of range")
	if got := s.Do("LOLWUT VERSION 5 4000000000"); !strings.Contains(got, "->99->|") || !strings.Contains(got, "Redis ver. 7.0.15") {
		t.Errorf("LOLWUT is %s", got)
	}
}
