package logging

import (
	"regexp"
	"slices"
)

// Redacted stands in the log in the place of user data. It is Redis's word.
const Redacted = "*redacted*"

// Redact replaces all that a text quotes. Errors put keys, values and arguments in
// quotes. These may hold quotes themselves, so everything from the first quote to the
// last one goes. An apostrophe inside a word opens no quote.
func Redact(text string) string {
	return regexp.MustCompile(`(?s)(^|\W)["'].*["']`).ReplaceAllString(text, "${1}"+Redacted)
}

// withoutUserData returns the arguments of a message for hide-user-data-from-log. The
// server keeps user data as bytes and its own words as strings, so a new message is
// covered without any code of its own.
func withoutUserData(args []any) []any {
	args = slices.Clone(args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case []byte, [][]byte:
			args[i] = Redacted
		case error:
			args[i] = Redact(arg.Error())
		}
	}
	return args
}
