package servercmd

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
)

// newCatalogServer has COMMAND and one made-up row for each way of finding keys.
func newCatalogServer(t *testing.T) *commandtest.Server {
	s := commandtest.New(t)
	RegisterCommand(&s.Executor.Table)
	run := func(c *command.Call) error { return c.Reply.OK() }
	s.Executor.Register(command.CatString, []command.Command{
		{Name: "pairs", Run: run, Arity: -3, Flags: command.Write, Keys: command.KeyRange(1, -1, 2, command.OW), Tips: "a b"},
		{Name: "merge", Run: run, Arity: -4, Keys: append(command.Key(1, command.OW), command.CountedKeys(2, command.RO|command.Access)...)},
		{Name: "script", Run: run, Arity: -2, Flags: command.NoMandatoryKeys, Keys: command.CountedKeys(1, command.RW)},
		{Name: "shout", Run: run, Arity: 2, Keys: command.Key(1, command.NotKey)},
		{Name: "odd", Run: run, Arity: -2, Keys: []command.KeySpec{{Keyword: "KEYS", StartFrom: -2, Last: -1, Step: 1}, {}}},
	}...)
	return s
}

func TestCommandInfo(t *testing.T) {
	s := newCatalogServer(t)
	s.Expect("COMMAND INFO PAIRS nosuch pairs|x", "[[pairs :-3 [+write] :1 :-1 :2 [+@write +@string +@slow] [a b] [[flags [+OW] "+
		"begin_search [type index spec [index :1]] find_keys [type range spec [lastkey :-1 keystep :2 limit :0]]]] []] nil nil]")
	s.Expect("COMMAND INFO command|count", "[[command|count :2 [+loading +stale] :0 :0 :0 [+@slow +@connection] [] [] []]]")

	s.Client.Reply.Version = 3
	s.Expect("COMMAND INFO odd", "[[odd :-2 ~[+movablekeys] :0 :0 :0 ~[+@string +@slow] ~[] ~["+
		"%[flags ~[] begin_search %[type keyword spec %[keyword KEYS startfrom :-2]] "+
		"find_keys %[type range spec %[lastkey :-1 keystep :1 limit :0]]] "+
		"%[flags ~[] begin_search %[type unknown spec %[]] find_keys %[type unknown spec %[]]]] ~[]]]")
	if all := s.Do("COMMAND"); all != s.Do("COMMAND INFO") || !strings.Contains(all, "keynum spec %[keynumidx :0 firstkey :1 keystep :1]") {
		t.Errorf("COMMAND is %s", all)
	}
}

func TestCommandList(t *testing.T) {
	newCatalogServer(t).Run(`
		COMMAND COUNT => :6
		COMMAND LIST FILTERBY PATTERN S* => [script shout]
		COMMAND LIST FILTERBY PATTERN *|get* => [command|getkeys command|getkeysandflags]
		COMMAND LIST FILTERBY ACLCAT WRITE => [pairs]
		COMMAND LIST FILTERBY ACLCAT @write => []
		COMMAND LIST FILTERBY MODULE any => []
		COMMAND LIST FILTERBY SIZE 1 => (error) ERR syntax error
		COMMAND LIST FILTERBY PATTERN => (error) ERR syntax error`)
}

func TestCommandHidesWhatWasRenamedAway(t *testing.T) {
	s := newCatalogServer(t)
	if err := s.Executor.Rename("shout", ""); err != nil {
		t.Fatal(err)
	}
	s.Run(`
		COMMAND COUNT => :5
		COMMAND INFO shout => [nil]
		COMMAND LIST FILTERBY PATTERN s* => [script]`)
}

func TestCommandGetKeys(t *testing.T) {
	newCatalogServer(t).Run(`
		COMMAND GETKEYS pairs a 1 b 2 => [a b]
		COMMAND GETKEYS odd x keys a b => [a b]
		COMMAND GETKEYSANDFLAGS merge d 1 a x => [[d [+OW]] [a [+RO +access]]]
		COMMAND GETKEYS script 0 => []
		COMMAND GETKEYS script 5 a => []
		COMMAND GETKEYS nosuch a => (error) ERR Invalid command specified
		COMMAND GETKEYS command nosuch => (error) ERR Invalid command specified
		COMMAND GETKEYS command count => (error) ERR The command has no key arguments
		COMMAND GETKEYS shout a => (error) ERR The command has no key arguments
		COMMAND GETKEYS pairs a => (error) ERR Invalid number of arguments specified for command
		COMMAND GETKEYS merge d 0 a => (error) ERR Invalid arguments specified for command
		COMMAND GETKEYS merge d 2 a => (error) ERR Invalid arguments specified for command
		COMMAND GETKEYS merge d 9223372036854775807 a => (error) ERR Invalid arguments specified for command`)
}
