package command

import (
	"strings"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// The errors that many commands share.
const (
	ErrSyntax      = resp.Error("ERR syntax error")
	ErrNotInteger  = resp.Error("ERR value is not an integer or out of range")
	ErrNotFloat    = resp.Error("ERR value is not a valid float")
	ErrNotPositive = resp.Error("ERR value is out of range, must be positive")
	ErrNoSuchKey   = resp.Error("ERR no such key")
	ErrOverflow    = resp.Error("ERR increment or decrement would overflow")
	ErrNotFinite   = resp.Error("ERR increment would produce NaN or Infinity")
	ErrDBIndex     = resp.Error("ERR DB index is out of range")
)

// Is reports whether an argument is a word, in any case.
func Is(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, b := range arg {
		// The cases of a letter differ in one bit.
		if diff := b ^ word[i]; diff != 0 && (diff != 0x20 || (b|0x20)-'a' > 'z'-'a') {
			return false
		}
	}
	return true
}

// Int parses an integer argument.
func Int(arg []byte) (int64, error) {
	n, ok := number.ParseInt(arg)
	if !ok {
		return 0, ErrNotInteger
	}
	return n, nil
}

// TwoInts parses two integer arguments, such as the ends of a range.
func TwoInts(first, second []byte) (int64, int64, error) {
	a, okA := number.ParseInt(first)
	b, okB := number.ParseInt(second)
	if !okA || !okB {
		return 0, 0, ErrNotInteger
	}
	return a, b, nil
}

// IntBetween parses an integer argument with inclusive bounds.
func IntBetween(arg []byte, low, high int) (int, error) {
	n, err := Int(arg)
	if err == nil && (n < int64(low) || n > int64(high)) {
		return 0, resp.Errorf("ERR value is out of range, value must between %d and %d", low, high)
	}
	return int(n), err
}

// IntAtLeast parses an integer argument, and returns bad if it is none or too low.
func IntAtLeast(arg []byte, low int, bad error) (int, error) {
	n, ok := number.ParseInt(arg)
	if !ok || n < int64(low) {
		return 0, bad
	}
	return int(n), nil
}

// Float parses a floating-point argument.
func Float(arg []byte) (float64, error) {
	f, ok := number.ParseFloat(arg)
	if !ok {
		return 0, ErrNotFloat
	}
	return f, nil
}

// Quote returns an argument as Redis shows it in an error: up to the first NUL,
// and at most limit bytes.
func Quote(arg []byte, limit int) string {
	text, _, _ := strings.Cut(string(arg[:min(len(arg), limit)]), "\x00")
	return text
}

// quoteLimit is how much of a request its error may repeat.
const quoteLimit = 128

// ArityError answers a request with the wrong number of arguments.
func (c *Command) ArityError() error {
	return resp.Errorf("ERR wrong number of arguments for '%s' command", c.Name)
}

// SubcommandError answers a subcommand with arguments that make no sense.
func (c *Call) SubcommandError() error {
	return resp.Errorf("ERR unknown subcommand or wrong number of arguments for '%s'. Try %s HELP.",
		Quote(c.Args[1], quoteLimit), strings.ToUpper(Quote(c.Args[0], quoteLimit)))
}
