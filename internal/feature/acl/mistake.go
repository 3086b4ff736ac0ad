package acl

// How a wrong rule is reported, without giving away a password.

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/internal/base/spelling"
)

// A ruleError says which rule has a fault. The rule may hold a password.
type ruleError struct {
	rule   string
	number int // among the user's rules, from 1
	fault  error
}

// Error is the text for the reply of ACL LOAD. As in Redis, it shows the rule only if
// that is an unknown command.
func (e *ruleError) Error() string {
	if e.namesRule() {
		return fmt.Sprintf("Error in applying operation '%s': %v", e.rule, e.fault)
	}
	return e.fault.Error()
}

func (e *ruleError) namesRule() bool {
	return errors.Is(e.fault, errUnknownName) && !strings.HasPrefix(e.rule, "(")
}

// A wordError is the fault of one word inside a selector's parentheses.
type wordError struct {
	error
	word string
}

func (e wordError) Unwrap() error { return e.error }

// forLog is the text of an error for the operator: it adds which word is wrong.
func forLog(err error) string {
	e, ok := errors.AsType[*ruleError](err)
	if !ok || e.namesRule() {
		return err.Error()
	}
	word := e.rule
	if inner, ok := errors.AsType[wordError](e.fault); ok {
		word = inner.word
	}
	if mayBePassword(word) {
		return fmt.Sprintf("%v, in rule %d (not shown, since it may be a password)", err, e.number)
	}
	return fmt.Sprintf("%v, in rule %d: %q", err, e.number, word)
}

// mayBePassword is true unless a word looks like some other rule. A password whose ">"
// was forgotten is a syntax error too, and must stay out of the log.
func mayBePassword(word string) bool {
	word = strings.ToLower(strings.TrimPrefix(word, "("))
	if strings.IndexAny(word, "+-~%&@") == 0 || strings.HasPrefix(word, "db=") {
		return false
	}
	for keyword := range strings.FieldsSeq(`on off nopass resetpass reset allkeys resetkeys allchannels resetchannels
		allcommands nocommands alldbs resetdbs clearselectors sanitize-payload skip-sanitize-payload`) {
		if spelling.Distance(word[:min(len(word), 64)], keyword) <= 1+len(keyword)/8 {
			return false
		}
	}
	return true
}
