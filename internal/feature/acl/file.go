package acl

// Where users are kept: in user lines of the config file, or in an ACL file.

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errNoFile = resp.Error("ERR This Redis instance is not configured to use an ACL file. " +
		"To keep users in the config file instead, use ACL SETUSER and then CONFIG REWRITE.")
	errNotSaved = resp.Error("ERR There was an error trying to save the ACLs. Please check the server logs for more information")
)

// Load defines the users of the config file or the ACL file. It must be the last step of
// start-up, for two reasons. A rule can name only a command that is registered. And the
// hook for requirepass must run last, since it cannot be undone if a later hook fails.
func (us *Users) Load() (err error) {
	cfg := us.Config
	defined := map[string]profile{}
	if cfg.ACLFile != "" {
		if len(cfg.Users) > 0 {
			return errors.New("users are defined in the config file, and aclfile is set: use one or the other")
		}
		defined, err = us.readFile()
		if err != nil {
			return errors.New(describeFile(err, forLog))
		}
	}
	for _, words := range cfg.Users {
		if err := us.define(defined, words); err != nil {
			return fmt.Errorf("the line of user %q: %s", words[0], forLog(err))
		}
	}
	us.replaceAll(defined)
	cfg.Users, cfg.FormatUsers = nil, us.userLines // the lines may hold passwords
	cfg.OnChange(func() error {
		us.defaultUser.require(cfg.RequirePass)
		return nil
	}, "requirepass")
	return nil
}

// define adds the user of a line: a name and rules.
func (us *Users) define(defined map[string]profile, words []string) error {
	name, p := words[0], us.newProfile()
	if hasSpace(name) {
		return fault("Usernames can't contain spaces or null characters")
	}
	if _, twice := defined[name]; twice {
		return fault("Duplicate user '" + name + "' found")
	}
	bad := us.applyAll(&p, words[1:])
	if bad != nil {
		return bad
	}
	// Redis would ignore requirepass here, and let everyone in.
	if name == client.DefaultUser && p.noPass {
		p.require(us.Config.RequirePass)
	}
	defined[name] = p
	return nil
}

// replaceAll makes these the only users. The clients of a user that is removed are closed.
func (us *Users) replaceAll(defined map[string]profile) {
	for _, u := range us.byName {
		_, stays := defined[u.name]
		if u != us.defaultUser && (!stays || !us.Config.Dialect.ACLLoadKeepsClients) {
			us.remove(u)
		}
	}
	if _, ok := defined[client.DefaultUser]; !ok {
		defined[client.DefaultUser] = us.plainDefault()
	}
	for name, p := range defined {
		us.set(name, p)
	}
	us.updateGuard()
	if password := us.Config.RequirePass; password != "" && !us.defaultUser.admits(digestOf([]byte(password))) {
		us.Log.Warningf("requirepass admits no one: the rules of the default user overrule it")
	}
}

func (us *Users) readFile() (map[string]profile, error) {
	text, err := config.ReadFile(us.Config.ACLFile)
	if err != nil {
		return nil, fault(fmt.Sprintf("Error loading ACLs, opening file '%s': %v", us.Config.ACLFile, err))
	}
	return us.parse(text)
}

// A lineError is the fault of one line of an ACL file.
type lineError struct {
	place string
	fault error // nil for a line that is no user line
}

// A fileError lists every line that is wrong.
type fileError []lineError

func (e fileError) Error() string { return describeFile(e, error.Error) }

// describeFile gives Redis's report on an ACL file, with describe for each fault.
func describeFile(err error, describe func(error) string) string {
	lines, ok := errors.AsType[fileError](err)
	if !ok {
		return err.Error()
	}
	var report strings.Builder
	for _, line := range lines {
		if line.fault == nil {
			report.WriteString(line.place + " should start with user keyword followed by the username. ")
		} else {
			report.WriteString(line.place + ": " + describe(line.fault) + ". ")
		}
	}
	return report.String() + "WARNING: ACL errors detected, no change to the previously active ACL rules was performed"
}

// parse reads the text of an ACL file. It skips blank lines and those that start with #.
func (us *Users) parse(text string) (map[string]profile, error) {
	defined, wrong := map[string]profile{}, fileError{}
	for i, line := range strings.Split(strings.TrimPrefix(text, "\uFEFF"), "\n") {
		words := strings.Split(strings.Trim(line, " \t\r"), " ")
		if words[0] == "" || words[0][0] == '#' {
			continue
		}
		place := fmt.Sprintf("%s:%d", us.Config.ACLFile, i+1)
		if len(words) < 2 || words[0] != "user" {
			wrong = append(wrong, lineError{place, nil})
		} else if err := us.define(defined, words[1:]); err != nil {
			wrong = append(wrong, lineError{place, err})
		}
	}
	if len(wrong) > 0 {
		return nil, wrong
	}
	return defined, nil
}

func (us *Users) load(c *command.Call) error {
	if us.Config.ACLFile == "" {
		return errNoFile
	}
	defined, err := us.readFile()
	if err != nil {
		us.Log.Warningf("ACL LOAD failed: %s", describeFile(err, forLog))
		return err
	}
	us.replaceAll(defined)
	return c.Reply.OK()
}

func (us *Users) save(c *command.Call) error {
	if us.Config.ACLFile == "" {
		return errNoFile
	}
	if err := us.writeFile(); err != nil {
		us.Log.Warningf("ACL SAVE failed: %v", err)
		return errNotSaved
	}
	return c.Reply.OK()
}

// writeFile fails for a user whose line would not load again. That can happen because
// the file has no quotes: a pattern that ends in ")" would end its selector.
func (us *Users) writeFile() error {
	var text strings.Builder
	for _, u := range us.sorted() {
		line := us.line(u.name, &u.profile) + "\n"
		if again, err := us.parse(line); err != nil || len(again[u.name].selectors) != len(u.selectors) {
			return fmt.Errorf("the rules of user %q cannot be written as a line", u.name)
		}
		text.WriteString(line)
	}
	return config.WriteFile(us.FS, us.Config.ACLFile, text.String())
}

// userLines returns the user lines for CONFIG REWRITE, given those of the included files. If
// no rule has changed the default user, it gets no line, so that requirepass still sets
// its password after a restart.
func (us *Users) userLines(included [][]string) (lines [][]string, err error) {
	if us.Config.ACLFile != "" {
		return nil, nil
	}
	implied := map[string]profile{}
	for _, words := range included {
		if err := us.define(implied, words); err != nil {
			return nil, err
		}
	}
	for name, p := range implied {
		if u := us.byName[name]; u == nil || !slices.Equal(us.rulesOf(&p), us.rulesOf(&u.profile)) {
			return nil, fmt.Errorf("user %q has changed, but is defined in an included file", name)
		}
	}
	plain := us.plainDefault()
	for _, u := range us.sorted() {
		rules := us.rulesOf(&u.profile)
		if _, ok := implied[u.name]; !ok && (u != us.defaultUser || !slices.Equal(rules, us.rulesOf(&plain))) {
			lines = append(lines, append([]string{u.name}, rules...))
		}
	}
	return lines, nil
}
