package command

// A DebugSubcommand is one thing that DEBUG does. As in Redis, these are not rows
// of the command table: ACL rules and statistics know only DEBUG itself.
type DebugSubcommand struct {
	Name string
	Run  func(*Call) error
	// Arity counts DEBUG and the name too. -n means at least n.
	Arity           int
	Syntax, Summary string
}

// AddDebug adds subcommands to DEBUG.
func (t *Table) AddDebug(subcommands ...DebugSubcommand) {
	t.debug = append(t.debug, subcommands...)
}

// DebugSubcommands returns the subcommands of DEBUG, in the order of their adding.
func (t *Table) DebugSubcommands() []DebugSubcommand { return t.debug }
