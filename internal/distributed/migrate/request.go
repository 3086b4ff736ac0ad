package migrate

import (
	"cmp"
	"math"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// MIGRATE host port key db timeout [COPY] [REPLACE] [AUTH password | AUTH2 user password] [KEYS key …]
const (
	singleKey   = 3
	firstOption = 6

	moved = command.RW | command.Access | command.Delete
)

type request struct {
	keys          [][]byte
	db            int64
	timeout       time.Duration
	copy, replace bool
	credentials   [][]byte
}

// options yields the index of each option, and the number of operands that it takes.
func options(args [][]byte) func(func(index, operands int) bool) {
	return func(yield func(index, operands int) bool) {
		for i := firstOption; i < len(args); i++ {
			operands := 0
			switch {
			case command.Is(args[i], "auth"):
				operands = 1
			case command.Is(args[i], "auth2"):
				operands = 2
			case command.Is(args[i], "keys"):
				operands = len(args) - i - 1
			}
			if !yield(i, operands) {
				return
			}
			i += operands
		}
	}
}

func parseRequest(args [][]byte) (r request, err error) {
	r.keys = args[singleKey : singleKey+1]
	for i, operands := range options(args) {
		switch option := args[i]; {
		case i+operands >= len(args):
			return r, command.ErrSyntax
		case command.Is(option, "copy"):
			r.copy = true
		case command.Is(option, "replace"):
			r.replace = true
		case command.Is(option, "keys") && len(args[singleKey]) > 0:
			return r, resp.Error("ERR When using MIGRATE KEYS option, the key argument must be set to the empty string")
		case command.Is(option, "keys"):
			r.keys = args[i+1:]
		case operands > 0:
			r.credentials = args[i+1:][:operands]
		default:
			return r, command.ErrSyntax
		}
	}
	millis, timeoutErr := command.Int(args[5])
	if millis <= 0 {
		millis = 1000
	}
	r.timeout = time.Duration(min(millis, math.MaxInt32)) * time.Millisecond
	r.db, err = command.Int(args[4])
	return r, cmp.Or(timeoutErr, err)
}

func findKeys(refs []command.KeyRef, args [][]byte) []command.KeyRef {
	first, count := singleKey, 1
	for i, operands := range options(args) {
		if !command.Is(args[i], "keys") {
			continue
		}
		if len(args[singleKey]) > 0 {
			return refs
		}
		first, count = i+1, operands
	}
	for i := range count {
		refs = append(refs, command.KeyRef{Index: first + i, Flags: moved})
	}
	return refs
}

func hidePasswords(c *command.Call, hide func(index int)) {
	for i, operands := range options(c.Args) {
		for j := i + 1; j <= i+operands && j < len(c.Args) && !command.Is(c.Args[i], "keys"); j++ {
			hide(j)
		}
	}
}
