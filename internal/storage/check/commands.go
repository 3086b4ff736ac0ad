package check

import (
	"bytes"
	"errors"
	"io"

	"github.com/rubricdb/rubric/aof"
)

// A commandLog counts the commands of an AOF and follows its transactions.
type commandLog struct {
	commands int

	inMulti bool
	multiAt int64
}

func (l *commandLog) read(r *aof.Reader) error {
	for {
		at := r.Offset()
		args, err := r.Next()
		if err != nil {
			return l.end(err)
		}
		reason := l.follow(args, at)
		if reason != "" {
			return &aof.Error{Offset: at, Reason: reason}
		}
		l.commands++
	}
}

// follow takes note of the command at offset at, and returns what is wrong with it, or "".
func (l *commandLog) follow(args [][]byte, at int64) (reason string) {
	switch name := args[0]; {
	case bytes.EqualFold(name, []byte("MULTI")):
		if l.inMulti {
			return "MULTI inside a transaction"
		}
		l.inMulti, l.multiAt = true, at
	case bytes.EqualFold(name, []byte("EXEC")), bytes.EqualFold(name, []byte("DISCARD")):
		if !l.inMulti {
			return "the end of a transaction that has no MULTI"
		}
		l.inMulti = false
	case l.inMulti && len(args) == 1 && nearlyExec(name):
		// If this were not noticed, all that follows would look like a torn tail.
		return "a misspelt EXEC"
	}
	return ""
}

// nearlyExec reports whether name differs from EXEC in a single byte.
func nearlyExec(name []byte) bool {
	const exec = "exec"
	if len(name) != len(exec) {
		return false
	}
	same := 0
	for i, c := range name {
		if c|0x20 == exec[i] {
			same++
		}
	}
	return same == len(exec)-1
}

// end turns the reader's final error into the verdict. If the file ends inside a
// transaction, the torn tail starts at the MULTI, because none of it took effect.
func (l *commandLog) end(err error) error {
	fault, ok := errors.AsType[*aof.Error](err)
	clean := errors.Is(err, io.EOF)
	if l.inMulti && (clean || ok && fault.Torn) {
		return &aof.Error{Torn: true, Offset: l.multiAt, Reason: "the last MULTI has no EXEC"}
	}
	if clean {
		return nil
	}
	return err
}
