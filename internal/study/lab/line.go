package lab

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/resp"
)

const maxExpansion = 32 << 20

var (
	repeatPattern = regexp.MustCompile(`\{([^{}\s]+)\*(\d{1,8})\}`)
	rangePattern  = regexp.MustCompile(`\{(\d{1,9})\.\.(\d{1,9})\}`)

	errQuotes  = errors.New("unbalanced quotes")
	errTooLong = errors.New("the line expands to more than 32 MB")
)

// splitLine splits a line as redis-cli does. A line without quotes may also have
// two shorthands for what nobody wants to type:
//
//	SET k {ab*3}         SET k ababab
//	ZADD k {1..3} m{}    ZADD k 1 m1 2 m2 3 m3
//
// A range repeats the rest of the line, with its number in place of each {}.
func splitLine(line string) (args []string, err error) {
	if !strings.ContainsAny(line, `"'`) {
		if line, err = expandRepeats(line); err != nil {
			return nil, err
		}
		if line, err = expandRange(line); err != nil {
			return nil, err
		}
	}
	words, ok := resp.SplitArgs([]byte(line))
	if !ok {
		return nil, errQuotes
	}
	for _, word := range words {
		args = append(args, string(word))
	}
	return args, nil
}

func expandRepeats(line string) (expanded string, err error) {
	size := 0
	return repeatPattern.ReplaceAllStringFunc(line, func(match string) string {
		parts := repeatPattern.FindStringSubmatch(match)
		count, _ := strconv.Atoi(parts[2])
		size += count * len(parts[1])
		if size > maxExpansion {
			err = errTooLong
			return ""
		}
		return strings.Repeat(parts[1], count)
	}), err
}

func expandRange(line string) (string, error) {
	at := rangePattern.FindStringSubmatchIndex(line)
	if at == nil {
		return line, nil
	}
	first, _ := strconv.Atoi(line[at[2]:at[3]])
	last, _ := strconv.Atoi(line[at[4]:at[5]])
	start := strings.LastIndexAny(line[:at[0]], " \t") + 1
	template := line[start:at[0]] + "{}" + line[at[1]:] + " "

	out := []byte(line[:start])
	for n := first; n <= last; n++ {
		out = append(out, strings.ReplaceAll(template, "{}", strconv.Itoa(n))...)
		if len(out) > maxExpansion {
			return "", errTooLong
		}
	}
	return string(out), nil
}

// quote spells any bytes as one word of a line.
func quote(word string) string {
	var out strings.Builder
	for _, b := range []byte(word) {
		if b < ' ' || b > '~' || b == '"' || b == '\\' {
			fmt.Fprintf(&out, `\x%02x`, b)
		} else {
			out.WriteByte(b)
		}
	}
	return `"` + out.String() + `"`
}
