package function

import (
	"bytes"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/script"
)

// engine is the only one there is.
const engine = "LUA"

// parseHeader splits off the first line of a library, such as
//
//	#!lua name=orders
//
// The code keeps the line break, so that its lines keep their numbers.
func parseHeader(source []byte) (name string, code []byte, err error) {
	const errInvalid, nameOption = resp.Error("ERR Invalid library metadata"), "name="
	if !bytes.HasPrefix(source, []byte("#!")) {
		return "", nil, resp.Error("ERR Missing library metadata")
	}
	end := bytes.IndexAny(source, "\n\x00")
	if end < 0 || source[end] != '\n' {
		return "", nil, errInvalid
	}
	words, ok := resp.SplitArgs(source[:end])
	if !ok {
		return "", nil, errInvalid
	}
	for i, word := range words[1:] {
		if len(word) < len(nameOption) || !command.Is(word[:len(nameOption)], nameOption) {
			return "", nil, resp.Errorf("ERR Invalid metadata value given: %s", quote(word))
		}
		if i > 0 {
			return "", nil, resp.Error("ERR Invalid metadata value, name argument was given multiple times")
		}
		name = string(word[len(nameOption):])
	}
	switch given := words[0][len("#!"):]; {
	case len(words) == 1:
		return "", nil, resp.Error("ERR Library name was not given")
	case !script.IsName(name):
		return "", nil, script.ErrBadName
	case !command.Is(given, engine):
		return "", nil, resp.Errorf("ERR Engine '%s' not found", given)
	default:
		return name, source[end:], nil
	}
}

func quote(arg []byte) string { return command.Quote(arg, len(arg)) }
