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

// A trait is a fact about a setting.
type trait uint

// works is the status of a setting that has none of the next two.
const works trait = 0

const (
	// inert means nothing in Rubric. The value is checked and remembered, and
	// one that is not the default gets a line in the log.
	inert trait = 1 << iota
	// refused asks for a protection of data or access that Rubric lacks. To
	// run without it would betray the operator, so only the default is taken.
	refused

	immutable  // CONFIG SET cannot change it
	protected  // CONFIG SET needs enable-protected-configs
	hidden     // CONFIG GET gives it by name, but not by pattern
	fileOnly   // CONFIG does not know it
	secret     // messages never show the value, which may well hold a '#'
	cumulative // each line adds to the lines before it
)

// A setting is a row that belongs to one Config.
type setting struct {
	value
	names   []string
	initial string // the default, as get prints it
	traits  trait
}

func newSetting(r row) *setting {
	s := &setting{value: r.value, names: strings.Fields(r.names), traits: r.traits}
	if r.initial != "" {
		// A test shows that the defaults parse. Only that of dir can fail, in a
		// directory that was removed, and a later dir line may still mend it.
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

// refusal says why the server must not run with the present value, if so.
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
