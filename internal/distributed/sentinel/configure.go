package sentinel

// This file has the commands that change settings.

import (
	"strings"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/command"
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

func (s *Sentinel) config(c *command.Call) error {
	switch {
	case command.Is(c.Args[2], "get") && len(c.Args) == 4:
		return s.configGet(c)
	case command.Is(c.Args[2], "set") && len(c.Args) == 5:
		return s.configSet(c)
	}
	return resp.Error("ERR Only SENTINEL CONFIG GET <option> / SET <option> <value> are supported.")
}

func (s *Sentinel) configGet(c *command.Call) error {
	var matches core.Description
	for _, option := range options(new(s.core.Options())) {
		if glob.MatchFold(c.Args[3], []byte(option.name)) {
			matches = append(matches, core.Field{Name: option.name, Value: option.get()})
		}
	}
	replyDescription(c, matches)
	return nil
}

func (s *Sentinel) configSet(c *command.Call) error {
	name, value, changed := c.Args[3], c.Args[4], s.core.Options()
	option := options(&changed).find(string(name))
	if option == nil {
		return resp.Errorf("ERR Invalid argument '%s' to SENTINEL CONFIG SET", quote(name))
	}
	if option.set(string(value)) != nil {
		return resp.Errorf("ERR Invalid value '%s' to SENTINEL CONFIG SET '%s'", quote(value), name)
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
