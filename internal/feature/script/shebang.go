package script

import (
	"bytes"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// Flags are what a script declares in a first line such as
//
//	#!lua flags=no-writes,allow-stale
//
// A script with such a line is admitted or refused as a whole. One without it
// starts in any case, and fails at the first command that is refused.
type Flags uint8

const (
	declared Flags = 1 << iota // there is such a line
	noWrites
	allowOOM
	allowStale
	noCluster
	allowCrossSlotKeys
)

func (f Flags) has(mask Flags) bool { return f&mask != 0 }

// flagNames are those of noWrites and the flags after it.
const flagNames = "no-writes allow-oom allow-stale no-cluster allow-cross-slot-keys"

// flagNamed returns 0 for a name that is unknown.
func flagNamed(name string) Flags {
	flag := noWrites
	for known := range strings.FieldsSeq(flagNames) {
		if name == known {
			return flag
		}
		flag <<= 1
	}
	return 0
}

// Names returns the flags as a script spells them.
func (f Flags) Names() []string {
	return slices.DeleteFunc(strings.Fields(flagNames), func(name string) bool { return !f.has(flagNamed(name)) })
}

// CommandFlags returns the flags that the checks before a call must assume when cmd
// runs such a script.
func (f Flags) CommandFlags(cmd *command.Command) command.Flags {
	switch {
	case f.has(noWrites), !f.has(declared) && cmd.Flags.Has(command.ReadOnly):
		return 0
	case !f.has(declared):
		return command.MayReplicate
	case f.has(allowOOM):
		return command.Write
	default:
		return command.Write | command.DenyOOM
	}
}

// parseShebang splits off the first line if it declares flags. The body keeps
// the line break, so that its lines keep their numbers.
func parseShebang(source []byte) (f Flags, body []byte, err error) {
	if !bytes.HasPrefix(source, []byte("#!")) {
		return 0, source, nil
	}
	end := bytes.IndexAny(source, "\n\x00")
	if end < 0 || source[end] != '\n' {
		return 0, nil, resp.Error("ERR Invalid script shebang")
	}
	words, ok := resp.SplitArgs(source[:end])
	if !ok {
		return 0, nil, resp.Error("ERR Invalid engine in script shebang")
	}
	if engine := lua.CString(string(words[0])); engine != "#!lua" {
		return 0, nil, resp.Error("ERR Unexpected engine in script shebang: " + engine)
	}
	for _, word := range words[1:] {
		more, err := parseOption(lua.CString(string(word)))
		if err != nil {
			return 0, nil, err
		}
		f |= more
	}
	return f | declared, source[end:], nil
}

func parseOption(option string) (f Flags, err error) {
	names, ok := strings.CutPrefix(option, "flags=")
	if !ok {
		return 0, resp.Error("ERR Unknown lua shebang option: " + option)
	}
	if names == "" {
		return 0, nil
	}
	for name := range strings.SplitSeq(names, ",") {
		flag := flagNamed(name)
		if flag == 0 {
			return 0, resp.Error("ERR Unexpected flag in script shebang: " + name)
		}
		f |= flag
	}
	return f, nil
}
