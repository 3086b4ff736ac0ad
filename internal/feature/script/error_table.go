package script

import (
	"strings"

	"github.com/rubricdb/rubric/internal/lua"
)

// In a script an error is a table {err = "CODE message"}. That of a command has
// a second field, so that errorstats does not count it again if the script
// passes it on.
const (
	errField     = "err"
	countedField = "ignore_error_stats_update"
)

// errorTable returns the table for the text of an error. A single word is taken
// for a message without a code.
func errorTable(s *lua.State, text string) *lua.Table {
	code, message, found := strings.Cut(lua.Message(text), " ")
	if !found {
		code, message = "ERR", code
	}
	t := s.NewTable(0, 1)
	s.SetField(t, errField, s.NewString(code+" "+strings.Trim(message, "\r\n")))
	return t
}

// raise fails a function of the redis table. It does not return.
func raise(c lua.Call, text string) { c.Raise(errorTable(c.State, text).Value()) }

func isCounted(errorTable *lua.Table) bool {
	mark := errorTable.Field(countedField)
	return mark.Kind() == lua.KindBool && mark.Truth()
}

// describe returns the text for a value that a script has raised.
func describe(raised lua.Value) (text string, counted bool) {
	t := raised.Table()
	if t == nil {
		return "ERR " + lua.Message(raised.String()), false
	}
	text, ok := t.Field(errField).ToString()
	if !ok {
		return "ERR unknown error", false
	}
	return lua.Message(text), isCounted(t)
}
