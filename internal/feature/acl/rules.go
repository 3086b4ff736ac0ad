package acl

// The language of ACL SETUSER, of user lines and of the ACL file.

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
)

// A fault is what is wrong with a rule, in the words of Redis 7.0.
type fault string

func (f fault) Error() string { return string(f) }

const (
	errSyntax       = fault("Syntax error")
	errUnknownName  = fault("Unknown command or category name in ACL")
	errDeepFirstArg = fault("Allowing first-arg of a subcommand is not supported")
	errNoPassword   = fault("The password you are trying to remove from the user does not exist")
	errBadDigest    = fault("The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters")
	errAfterAllKeys = fault("Adding a pattern after the * pattern (or the 'allkeys' flag) is not valid and does not " +
		"have any effect. Try 'resetkeys' to start with an empty list of patterns")
	errAfterAllChannels = fault("Adding a pattern after the * pattern (or the 'allchannels' flag) is not valid and does not " +
		"have any effect. Try 'resetchannels' to start with an empty list of channels")
	errUnmatched = fault("Unmatched parenthesis in selector definition")
)

// hasSpace reports whether a name or pattern could not be one word of a line.
func hasSpace(s string) bool { return strings.ContainsAny(s, " \t\n\v\f\r\x00") }

// newProfile returns a user that is off, and may do nothing.
func (us *Users) newProfile() profile {
	p := profile{selectors: []selector{us.newSelector()}}
	if us.Config.Dialect.ACLSanitizeByDefault {
		p.sanitize = "sanitize-payload"
	}
	return p
}

func (us *Users) newSelector() selector {
	return selector{allChannels: us.Config.ACLPubSubDefault == config.AllChannels}
}

// applyAll applies rules in order. One in parentheses may be spread over several words.
func (us *Users) applyAll(p *profile, words []string) *ruleError {
	for number := 1; len(words) > 0; number++ {
		n := 1
		if strings.HasPrefix(words[0], "(") {
			n += slices.IndexFunc(words, func(w string) bool { return strings.HasSuffix(w, ")") })
			if n == 0 {
				return &ruleError{words[0], number, errUnmatched}
			}
		}
		rule := strings.Join(words[:n], " ")
		if err := us.apply(p, rule); err != nil {
			return &ruleError{rule, number, err}
		}
		words = words[n:]
	}
	return nil
}

func (us *Users) apply(p *profile, rule string) error {
	switch word := strings.ToLower(rule); word {
	case "":
	case "on", "off":
		p.enabled = word == "on"
	case "sanitize-payload", "skip-sanitize-payload":
		p.sanitize = word
	case "nopass", "resetpass":
		p.noPass, p.passwords = word == "nopass", nil
	case "clearselectors":
		p.selectors = p.selectors[:1]
	case "reset":
		*p = us.newProfile()
		p.sanitize = "sanitize-payload"
	default:
		switch rule[0] {
		case '>', '<', '#', '!':
			return p.changePassword(rule[0], rule[1:])
		case '(':
			return us.addSelector(p, rule[1:len(rule)-1])
		}
		return us.applyToSelector(&p.selectors[0], rule)
	}
	return nil
}

func (p *profile) changePassword(sign byte, text string) error {
	d := digestOf([]byte(text))
	if sign == '#' || sign == '!' {
		decoded, _ := hex.DecodeString(text)
		copy(d[:], decoded)
		if d.String() != text {
			return errBadDigest
		}
	}
	switch i, adds := slices.Index(p.passwords, d), sign == '>' || sign == '#'; {
	case adds && i < 0:
		p.noPass, p.passwords = false, append(p.passwords, d)
	case adds:
	case i < 0:
		return errNoPassword
	default:
		p.passwords = slices.Delete(p.passwords, i, i+1)
	}
	return nil
}

func (us *Users) addSelector(p *profile, rules string) error {
	s := us.newSelector()
	for rule := range strings.FieldsFuncSeq(rules, func(r rune) bool { return hasSpace(string(r)) }) {
		if err := us.applyToSelector(&s, rule); err != nil {
			return wordError{err, rule}
		}
	}
	p.selectors = append(p.selectors, s)
	return nil
}

func (us *Users) applyToSelector(s *selector, rule string) (err error) {
	switch word := strings.ToLower(rule); word {
	case "allkeys", "~*", "resetkeys":
		s.allKeys, s.keys = word != "resetkeys", nil
	case "allchannels", "&*", "resetchannels":
		s.allChannels, s.channels = word != "resetchannels", nil
	case "allcommands", "+@all":
		s.commands = commandSet{all: true}
	case "nocommands", "-@all":
		s.commands = commandSet{}
	case "alldbs", "resetdbs":
		s.databases = databaseSet{restricted: word == "resetdbs"}
	default:
		if list, ok := strings.CutPrefix(word, "db="); ok {
			s.databases, err = parseDatabases(list)
			return err
		}
		switch rule[0] {
		case '~', '%':
			return s.addKeyPattern(rule)
		case '&':
			return s.addChannel(rule[1:])
		case '+', '-':
			return us.applyCommandRule(&s.commands, rule)
		}
		return errSyntax
	}
	return nil
}

func (s *selector) addKeyPattern(rule string) error {
	if s.allKeys {
		return errAfterAllKeys
	}
	prefix, pattern, found := strings.Cut(rule, "~")
	granted := map[string]access{"": read | write, "%R": read, "%W": write, "%RW": read | write, "%WR": read | write}[strings.ToUpper(prefix)]
	if !found || granted == 0 || hasSpace(pattern) {
		return errSyntax
	}
	if i := slices.IndexFunc(s.keys, func(p keyPattern) bool { return string(p.glob) == pattern }); i >= 0 {
		s.keys[i].access |= granted
	} else {
		s.keys = append(s.keys, newKeyPattern(pattern, granted))
	}
	return nil
}

func (s *selector) addChannel(pattern string) error {
	switch glob := []byte(pattern); {
	case s.allChannels:
		return errAfterAllChannels
	case hasSpace(pattern):
		return errSyntax
	case !slices.ContainsFunc(s.channels, func(own []byte) bool { return bytes.Equal(own, glob) }):
		s.channels = append(s.channels, glob)
	}
	return nil
}

// applyCommandRule applies a rule that starts with + or -, and remembers it.
func (us *Users) applyCommandRule(cs *commandSet, rule string) error {
	err := us.changeCommands(cs, rule[1:], rule[0] == '+')
	rule = lowerASCII(rule)
	if err != nil && !isAbsent(rule[1:]) {
		return err
	}
	cs.remember(rule)
	return nil
}

// lowerASCII leaves all other bytes as they are, as the comparison of arguments does.
func lowerASCII(s string) string {
	lower := []byte(s)
	for i, b := range lower {
		if 'A' <= b && b <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return string(lower)
}

// changeCommands takes "@category", "command", "command|subcommand" or "command|argument".
func (us *Users) changeCommands(cs *commandSet, name string, in bool) error {
	if name, isCategory := strings.CutPrefix(name, "@"); isCategory {
		category, ok := command.CategoryNamed(name)
		if !ok {
			return errUnknownName
		}
		cs.changeCategory(&us.Executor.Table, category, in)
		return nil
	}
	if cmd := us.commandNamed(name); cmd != nil {
		cs.change(cmd, in)
		return nil
	}
	bar := strings.LastIndexByte(name, '|')
	if bar < 0 || !in {
		return errUnknownName
	}
	switch cmd, word := us.commandNamed(name[:bar]), name[bar+1:]; {
	case cmd == nil:
		return errUnknownName
	case cmd.Parent() != nil:
		return errDeepFirstArg
	case word == "" || hasSpace(word):
		return errSyntax
	case cmd.Subcommands != nil:
		return errUnknownName
	case !cs.hasFirstArg(cmd, []byte(word)):
		cs.firstArgs = append(cs.firstArgs, firstArg{cmd.Index(), word})
	}
	return nil
}

// commandNamed finds a command by its original name, whatever rename-command did.
func (us *Users) commandNamed(name string) *command.Command {
	wanted := []byte(name)
	for cmd := range us.Executor.All() {
		if command.Is(wanted, cmd.Name) {
			return cmd
		}
	}
	return nil
}
