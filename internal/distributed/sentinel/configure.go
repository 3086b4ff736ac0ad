package sentinel

// This file has the commands that change settings.

import (
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const errScriptsDenied = resp.Error("ERR Reconfiguration of scripts path is denied for security reasons. " +
	"Check the deny-scripts-reconfig configuration directive in your Sentinel configuration")

// set is SENTINEL SET. It applies the options one by one. If one is invalid,
// those before it stay applied, as in Redis 7.0.
func (s *Sentinel) set(c *command.Call, m *core.Master) error {
	for args := c.Args[3:]; len(args) > 0; {
		changed := m.Settings()
		words, err := s.setOption(&changed, args)
		if err != nil {
			return err
		}
		s.core.Configure(m, changed, words...)
		args = args[len(words):]
	}
	return s.saveAndReply(c)
}

// setOption applies the first option in args. It returns that option's words,
// with a password hidden, for the +set event.
func (s *Sentinel) setOption(c *core.Settings, args [][]byte) (words []string, err error) {
	name := string(args[0])
	invalid := func(arg []byte) error {
		return resp.Errorf("ERR Invalid argument '%s' for SENTINEL SET '%s'", quote(arg), name)
	}
	if command.Is(args[0], renameCommand) && len(args) >= 3 {
		for _, arg := range args[1:3] {
			if !core.IsWord(string(arg)) {
				return nil, invalid(arg)
			}
		}
		c.Rename(string(args[1]), string(args[2]))
		return []string{name, string(args[1]), string(args[2])}, nil
	}
	option := append(masterSettings(c), quorum(c)).find(name)
	if option == nil || len(args) < 2 {
		return nil, resp.Errorf("ERR Unknown option or number of arguments for SENTINEL SET '%s'", quote(args[0]))
	}
	isScript := option.name == notificationScript || option.name == reconfigScript
	if isScript && !s.core.Options().AllowScriptsReconfig {
		return nil, errScriptsDenied
	}
	switch err := option.set(string(args[1])); {
	case err != nil && (isScript || option.name == authPass):
		return nil, err
	case err != nil:
		return nil, invalid(args[1])
	case option.name == authPass:
		return []string{name, "******"}, nil
	}
	return []string{name, string(args[1])}, nil
}

// config is SENTINEL CONFIG.
func (s *Sentinel) config(c *command.Call) error {
	switch {
	case command.Is(c.Args[2], "get") && len(c.Args) >= 4:
		return s.configGet(c)
	case command.Is(c.Args[2], "set") && len(c.Args) >= 5:
		return s.configSet(c)
	}
	return resp.Error(s.Config.Dialect.SentinelConfigUsage)
}

// logLevel offers the server's setting loglevel, since a Sentinel has no CONFIG command.
// It only checks a word and stores it in level. The caller applies it.
func logLevel(level *string) setting {
	return setting{"loglevel", func() string { return *level }, func(word string) error {
		if _, err := config.Default().Set([]config.Pair{{Name: "loglevel", Value: word}}, true); err != nil {
			return err
		}
		*level = word
		return nil
	}}
}

func (s *Sentinel) configGet(c *command.Call) error {
	var matches core.Description
	all, seen := append(options(new(s.core.Options())), logLevel(new(s.Config.LogLevel.String()))), map[string]bool{}
	for _, pattern := range c.Args[3:] {
		for _, option := range all {
			hidden := option.name == "loglevel" && !s.Config.Dialect.SentinelListsLogLevel && !command.Is(pattern, option.name)
			if !hidden && !seen[option.name] && glob.MatchFold(pattern, []byte(option.name)) {
				matches, seen[option.name] = append(matches, core.Field{Name: option.name, Value: option.get()}), true
			}
		}
	}
	replyDescription(c, matches)
	return nil
}

// configSet changes all the options that it is given, or none.
func (s *Sentinel) configSet(c *command.Call) error {
	changed, level := s.core.Options(), s.Config.LogLevel.String()
	all, seen := append(options(&changed), logLevel(&level)), map[string]bool{}
	for pair := range slices.Chunk(c.Args[3:], 2) {
		option := all.find(string(pair[0]))
		switch {
		case option == nil:
			return resp.Errorf("ERR Invalid argument '%s' to SENTINEL CONFIG SET", quote(pair[0]))
		case seen[option.name]:
			return resp.Errorf("ERR Duplicate argument '%s' to SENTINEL CONFIG SET", pair[0])
		case len(pair) == 1:
			return resp.Errorf("ERR Missing argument '%s' value", pair[0])
		}
		if err := option.set(string(pair[1])); err != nil {
			return resp.Errorf("ERR Invalid value '%s' to SENTINEL CONFIG SET '%s'", quote(pair[1]), pair[0])
		}
		seen[option.name] = true
	}
	if _, err := s.Config.Set([]config.Pair{{Name: "loglevel", Value: level}}, true); err != nil {
		return err
	}
	s.core.SetOptions(changed)
	return s.saveAndReply(c)
}

func (s *Sentinel) debug(c *command.Call) error {
	all := periods(&s.core.Timing)
	if len(c.Args) == 2 {
		var d core.Description
		for _, p := range all {
			d = append(d, core.Field{Name: strings.ToUpper(p.name), Value: p.get()})
		}
		replyDescription(c, d)
		return nil
	}
	for args := c.Args[2:]; len(args) > 0; args = args[2:] {
		p := all.find(string(args[0]))
		if p == nil || len(args) < 2 {
			return resp.Errorf("ERR Unknown option or number of arguments for SENTINEL DEBUG '%s'", quote(args[0]))
		}
		if p.set(string(args[1])) != nil {
			return resp.Errorf("ERR Invalid argument '%s' for SENTINEL DEBUG '%s'", quote(args[1]), args[0])
		}
	}
	return c.Reply.OK()
}
