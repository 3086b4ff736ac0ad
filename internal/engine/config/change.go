package config

import (
	"errors"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A Pair is the name of a setting and its value as text.
type Pair struct {
	Name, Value string
}

// Get is CONFIG GET. It returns each name or alias that matches any of the patterns. A
// name without wildcards is returned in the case that the client used.
func (c *Config) Get(patterns ...string) []Pair {
	var pairs []Pair
	seen := map[string]bool{}
	add := func(name string, s *setting) {
		if s != nil && !s.is(fileOnly) && !seen[lower(name)] {
			seen[lower(name)] = true
			pairs = append(pairs, Pair{name, s.get()})
		}
	}
	for _, pattern := range patterns {
		if !strings.ContainsAny(pattern, "*?[") {
			add(pattern, c.lookup(pattern))
			continue
		}
		p := []byte(pattern)
		for _, s := range c.settings {
			for _, name := range s.names {
				if !s.is(hidden) && glob.MatchFold(p, []byte(name)) {
					add(name, s)
				}
			}
		}
	}
	return pairs
}

// A hook is a function that a feature wants called when certain settings change.
type hook struct {
	apply    func() error
	settings []*setting
}

// OnChange has Set call apply, once, when it has changed any of the named
// settings. If apply fails, Set restores the old values and calls it again, as
// it does every other hook that has already run.
func (c *Config) OnChange(apply func() error, names ...string) {
	h := hook{apply: apply}
	for _, name := range names {
		s := c.lookup(name)
		if s == nil {
			panic("config: no setting is called " + name)
		}
		h.settings = append(h.settings, s)
	}
	c.hooks = append(c.hooks, h)
}

// A change is one name and value of a CONFIG SET, with the means to undo it.
type change struct {
	*setting
	Pair
	old     string
	restore func()
}

func (ch change) differs() bool { return ch.get() != ch.old }

// Set is CONFIG SET: it changes all the settings or none. local says whether the client is
// on this machine. The notes are lines for the log, and the error is the reply.
func (c *Config) Set(pairs []Pair, local bool) (notes []string, err error) {
	changes, err := c.admit(pairs, local)
	if err != nil {
		return nil, err
	}
	for _, ch := range changes {
		err := ch.setText(ch.Value)
		if err == nil {
			err = ch.refusal()
		}
		if words, ok := errors.AsType[choiceError](err); ok {
			err = words.inDialect(&c.Dialect)
		}
		if err != nil {
			return rollBack(changes, nil), errSet(lower(ch.Name), err)
		}
	}
	var ran []hook
	for _, h := range c.hooks {
		i := slices.IndexFunc(changes, func(ch change) bool {
			return slices.Contains(h.settings, ch.setting) && (ch.differs() || ch.is(reread))
		})
		if i < 0 {
			continue
		}
		ran = append(ran, h)
		if err := h.apply(); err != nil {
			return rollBack(changes, ran), errSet(lower(changes[i].Name), err)
		}
	}
	for _, ch := range changes {
		if note, ok := ch.note(); ok && ch.differs() {
			notes = append(notes, note)
		}
	}
	return notes, nil
}

// admit checks that the client may change each of the named settings. It reads no value.
func (c *Config) admit(pairs []Pair, local bool) ([]change, error) {
	var changes []change
	for _, p := range pairs {
		s := c.lookup(p.Name)
		switch {
		case s == nil || s.is(fileOnly):
			name, _, _ := strings.Cut(p.Name, "\x00") // as every error that quotes a request does
			return nil, resp.Errorf("ERR Unknown option or number of arguments for CONFIG SET - '%s'", name)
		case s.is(immutable):
			return nil, errSet(p.Name, errors.New("can't set immutable config"))
		case s.is(protected) && !c.EnableProtectedConfigs.Allows(local):
			return nil, errSet(p.Name, errors.New("can't set protected config"))
		case slices.ContainsFunc(changes, func(ch change) bool { return lower(ch.Name) == lower(p.Name) }):
			return nil, errSet(p.Name, errors.New("duplicate parameter"))
		}
		changes = append(changes, change{s, p, s.get(), s.save()})
	}
	return changes, nil
}

// rollBack restores the old values, and calls again the hooks that have run. It returns a
// line for the log for each hook that fails.
func rollBack(changes []change, ran []hook) (notes []string) {
	if !slices.ContainsFunc(changes, change.differs) {
		ran = nil // They have only reread files, so there is nothing to undo.
	}
	for _, ch := range changes {
		ch.restore()
	}
	for _, h := range ran {
		if err := h.apply(); err != nil {
			notes = append(notes, "A failed CONFIG SET could not be undone: "+err.Error())
		}
	}
	return notes
}

func errSet(name string, reason error) error {
	return resp.Errorf("ERR CONFIG SET failed (possibly related to argument '%s') - %v", name, reason)
}
