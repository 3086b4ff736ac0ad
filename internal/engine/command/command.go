// Package command is the executor of chapter 14. It holds the command table, and
// takes each request through the same steps:
//
//	look up → check → call → account → propagate
//	table.go  check.go run.go  stats.go  propagate.go
//
// Start reading at processCommand in run.go. The commands themselves are in other
// packages, and each of those registers its own rows of the table.
package command

import (
	"iter"
	"strings"
)

// A Command is a row of the command table: the book's redisCommand. Run is its proc, Flags
// its sflags and flags, and Stats holds its calls and microseconds.
type Command struct {
	// Name is in lower case. Register makes a subcommand's "config|get".
	Name string
	// Run writes the reply, or returns an error and has then written nothing.
	// A command that only holds subcommands has none.
	Run func(*Call) error
	// Arity counts the name too. -n means at least n.
	Arity int
	Flags Flags
	// Categories are those of the ACL. Register adds those that follow from the flags.
	Categories Categories
	Keys       []KeySpec
	Members    Members
	// FindKeys is for the few commands whose keys no KeySpec can describe. It appends to refs.
	FindKeys func(refs []KeyRef, args [][]byte) []KeyRef
	// Inner yields the requests that the command is going to run, for EXEC. The slice
	// of a request's arguments is valid only until the next request.
	Inner func(*Call) iter.Seq2[int, Request]
	// MoreFlags returns the flags that depend on the request, for a script.
	MoreFlags func(*Call) Flags
	// Rejected, if set, is told when a check refuses the command, and returns
	// the error to reply.
	Rejected func(*Call, error) error
	// Secrets calls hide with the index of each argument that must not be shown,
	// such as a password. The request may be malformed.
	Secrets func(c *Call, hide func(index int))
	// Tips are hints for cluster clients, separated by spaces.
	Tips        string
	Subcommands []Command
	// Syntax and Summary are a subcommand's lines in HELP.
	Syntax, Summary string

	Stats Stats

	parent *Command
	span   KeySpan
	index  int
}

// A Request is a command with its arguments.
type Request struct {
	Command *Command
	Args    [][]byte
}

// Parent returns the command that c is a subcommand of, or nil.
func (c *Command) Parent() *Command { return c.parent }

// Index numbers the commands and subcommands of a table, from 0 and without gaps.
func (c *Command) Index() int { return c.index }

// ShortName returns the name without that of the parent.
func (c *Command) ShortName() string { return c.Name[strings.IndexByte(c.Name, '|')+1:] }

// Accepts reports whether the command takes that many arguments, its name included.
func (c *Command) Accepts(argc int) bool { return ArityAccepts(c.Arity, argc) }

// ArityAccepts is Accepts for a bare arity.
func ArityAccepts(arity, argc int) bool { return argc == arity || arity < 0 && argc >= -arity }

// Flags say how a command behaves, and when it may run.
type Flags uint32

// The flags, in the order that COMMAND lists them.
const (
	Write           Flags = 1 << iota // may change keys
	ReadOnly                          // reads keys and changes none
	DenyOOM                           // may take memory, and so is refused past maxmemory
	Admin                             // is hidden from MONITOR
	PubSub                            // belongs to publish and subscribe
	NoScript                          // is refused in a script
	Blocking                          // may suspend its client
	Loading                           // is allowed while the data loads
	Stale                             // is allowed on a replica that lost its master
	SkipMonitor                       // is shown by MONITOR before the commands that it calls, not after
	SkipSlowlog                       // is not entered in the slow log
	Asking                            // implies ASKING in a cluster
	Fast                              // takes constant or logarithmic time
	NoAuth                            // is allowed before AUTH
	NoMandatoryKeys                   // has key specs, but may be given no key
	NoAsyncLoading                    // is refused while a replica loads in the background
	NoMulti                           // is refused in a transaction
	MovableKeys                       // has keys that no fixed span describes; Register sets it
	AllowBusy                         // is allowed while a script is busy

	// COMMAND does not list these.

	MayReplicate  // has effects to propagate although it is not a Write
	ArbitraryKeys // may expire keys that it was not given, and each DEL is then propagated alone
	Protected     // needs enable-debug-command
)

const flagNames = "write readonly denyoom admin pubsub noscript blocking loading stale skip_monitor " +
	"skip_slowlog asking fast no_auth no_mandatory_keys no_async_loading no_multi movablekeys allow_busy"

// Has reports whether any of the flags in mask is set.
func (f Flags) Has(mask Flags) bool { return f&mask != 0 }

// Names returns the flags as COMMAND lists them.
func (f Flags) Names() []string { return namesOf(uint32(f), flagNames) }

// Categories are the groups of commands that an ACL rule can name.
type Categories uint32

// The categories, in the order that COMMAND lists them.
const (
	CatKeyspace Categories = 1 << iota
	CatRead
	CatWrite
	CatSet
	CatSortedSet
	CatList
	CatHash
	CatString
	CatBitmap
	CatHyperLogLog
	CatGeo
	CatStream
	CatPubSub
	CatAdmin
	CatFast
	CatSlow
	CatBlocking
	CatDangerous
	CatConnection
	CatTransaction
	CatScripting
)

const categoryNames = "keyspace read write set sortedset list hash string bitmap hyperloglog geo stream " +
	"pubsub admin fast slow blocking dangerous connection transaction scripting"

// Names returns the categories' names, without an @.
func (c Categories) Names() []string { return namesOf(uint32(c), categoryNames) }

// withImplied adds the categories that follow from a command's flags.
func (c Categories) withImplied(f Flags) Categories {
	for flag, implied := range map[Flags]Categories{
		Write: CatWrite, Admin: CatAdmin | CatDangerous, PubSub: CatPubSub, Fast: CatFast, Blocking: CatBlocking,
	} {
		if f.Has(flag) {
			c |= implied
		}
	}
	if f.Has(ReadOnly) && c&CatScripting == 0 {
		c |= CatRead
	}
	if c&CatFast == 0 {
		c |= CatSlow
	}
	return c
}

// namesOf returns the names of the bits that are set, given those of all bits.
func namesOf(bits uint32, all string) (names []string) {
	for i, name := range strings.Fields(all) {
		if bits&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}
