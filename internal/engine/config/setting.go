package config

import (
	"fmt"
	"strings"
)

// A row declares a setting.
type row struct {
	names   string // the name, then its aliases, with spaces between
	initial string // the default, as CONFIG SET would take it
	value   value
	traits  trait
}

// A trait is a flag of a setting: what it does in Rubric, and who may read or change it.
type trait uint

// works marks a setting that is neither inert nor refused.
const works trait = 0

const (
	// An inert setting has no effect in Rubric. Its value is checked and stored, and the log
	// says so if the value is not the default.
	inert trait = 1 << iota
	// A refused setting asks for a protection of data or access that Rubric does not have. The
	// operator would rely on it, so only the default value is accepted.
	refused

	immutable  // CONFIG SET cannot change it
	protected  // CONFIG SET needs enable-protected-configs
	hidden     // CONFIG GET gives it by name, but not by pattern
	fileOnly   // CONFIG does not know it
	secret     // messages never show the value, which may well hold a '#'
	reread     // it names a file, so CONFIG SET counts as a change even with the same value
	cumulative // each line adds to the lines before it
)

// A setting is a row of the table, connected to the fields of one Config.
type setting struct {
	value
	names   []string
	initial string // the default, as get prints it
	traits  trait
}

func newSetting(r row) *setting {
	s := &setting{value: r.value, names: strings.Fields(r.names), traits: r.traits}
	if r.initial != "" {
		// A test checks that every default is valid. The default of dir can still fail if the
		// working directory was removed, and then a dir line can set another.
		_ = s.setText(r.initial)
	}
	s.initial = s.get()
	return s
}

func (s *setting) is(t trait) bool { return s.traits&t != 0 }

// setText sets the value from the single argument of CONFIG SET.
func (s *setting) setText(text string) error {
	switch {
	case !s.list:
		return s.set([]string{text})
	case text == "":
		return s.set(nil)
	}
	return s.set(strings.Split(text, " "))
}

// refusal returns an error if the server must not run with the current value.
func (s *setting) refusal() error {
	if !s.is(refused) || s.get() == s.initial {
		return nil
	}
	subject, remedy := s.names[0], fmt.Sprintf("remove it or set it to %q", s.initial)
	if s.is(fileOnly) {
		subject, remedy = subject+" "+s.get(), "remove it"
	}
	return fmt.Errorf("%s asks for something that Rubric does not have, and to ignore it could lose or expose data: %s",
		subject, remedy)
}

// note returns a line for the log if the present value is without effect.
func (s *setting) note() (string, bool) {
	if !s.is(inert) || s.get() == s.initial {
		return "", false
	}
	return s.names[0] + " has no effect in Rubric", true
}
