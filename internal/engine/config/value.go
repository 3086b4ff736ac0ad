package config

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/base/number"
)

// A value converts between a field of Config and its text. The errors of set have the
// words of Redis, because CONFIG SET sends them to clients.
type value struct {
	set   func(words []string) error // changes nothing if it fails
	get   func() string
	save  func() (restore func())
	lines func() []string // the arguments of its lines in a file, if get will not do
	list  bool            // it takes any number of words, and not exactly one
	pair  bool            // it is a list of two words
}

func (v value) writtenAs(lines func() []string) value {
	v.lines = lines
	return v
}

var errArity = errors.New("wrong number of arguments")

// list makes the value of a variable that is written as several words.
func list[T any](p *T, parse func(words []string) (T, error), format func(T) string) value {
	return value{
		list: true,
		set: func(words []string) error {
			v, err := parse(words)
			if err == nil {
				*p = v
			}
			return err
		},
		get: func() string { return format(*p) },
		save: func() func() {
			old := *p
			return func() { *p = old }
		},
	}
}

// scalar makes the value of a variable that is written as one word.
func scalar[T any](p *T, parse func(word string) (T, error), format func(T) string) value {
	v := list(p, func(words []string) (T, error) {
		if len(words) != 1 {
			return *p, errArity
		}
		return parse(words[0])
	}, format)
	v.list = false
	return v
}

func boolean(p *bool) value {
	return scalar(p, func(word string) (bool, error) {
		word = lower(word)
		if word != "yes" && word != "no" {
			return false, errors.New("argument must be 'yes' or 'no'")
		}
		return word == "yes", nil
	}, func(on bool) string {
		if on {
			return "yes"
		}
		return "no"
	})
}

// text is a string that passes the given checks.
func text(p *string, checks ...func(string) error) value {
	return scalar(p, func(word string) (string, error) {
		for _, check := range checks {
			if err := check(word); err != nil {
				return "", err
			}
		}
		return word, nil
	}, verbatim)
}

func verbatim(s string) string { return s }

func integer(p *int, lo, hi int) value {
	return scalar(p, func(word string) (int, error) { return parseInteger(word, lo, hi) }, strconv.Itoa)
}

func parseInteger(word string, lo, hi int) (int, error) {
	n, ok := number.ParseInt([]byte(word))
	if !ok {
		return 0, errors.New("argument couldn't be parsed into an integer")
	}
	if n < int64(lo) || n > int64(hi) {
		return 0, errRange(lo, uint64(hi))
	}
	return int(n), nil
}

func errRange(lo int, hi uint64) error {
	return fmt.Errorf("argument must be between %d and %d inclusive", lo, hi)
}

// frequency is the value of hz. As in Redis, a number outside 1 to 500 is not an error: it
// becomes the nearest limit.
func frequency(p *int) value {
	return scalar(p, func(word string) (int, error) {
		n, err := parseInteger(word, 0, math.MaxInt32)
		return min(max(n, 1), 500), err
	}, strconv.Itoa)
}

func seconds(p *time.Duration) value { return secondsFrom(p, 0) }

func secondsFrom(p *time.Duration, least int) value {
	return scalar(p, func(word string) (time.Duration, error) {
		n, err := parseInteger(word, least, math.MaxInt32)
		return time.Duration(n) * time.Second, err
	}, formatSeconds)
}

func formatSeconds(d time.Duration) string { return strconv.Itoa(int(d / time.Second)) }

// size is a number of bytes, with or without a unit. A size that is too large for an int
// becomes the largest int, which in practice means no limit.
func size(p *int, lo int, hi uint64) value {
	return scalar(p, func(word string) (int, error) {
		n, ok := parseSize(word)
		if !ok {
			return 0, errors.New("argument must be a memory value")
		}
		if n < uint64(lo) || n > hi {
			return 0, errRange(lo, hi)
		}
		return int(min(n, math.MaxInt)), nil
	}, strconv.Itoa).writtenAs(func() []string { return []string{formatSize(*p)} })
}

// parseSize reads digits and a unit: "1k" is 1000 and "1kb" is 1024. On overflow it
// returns the largest number, where Redis would wrap around.
func parseSize(word string) (uint64, bool) {
	unit := strings.TrimLeft(word, "0123456789")
	scale, ok := map[string]uint64{
		"": 1, "b": 1, "k": 1e3, "kb": 1 << 10, "m": 1e6, "mb": 1 << 20, "g": 1e9, "gb": 1 << 30,
	}[lower(unit)]
	// ParseUint gives the largest number on overflow, and 0 for no digits.
	n, _ := strconv.ParseUint(strings.TrimSuffix(word, unit), 10, 64)
	overflow, n := bits.Mul64(n, scale)
	if overflow != 0 {
		n = math.MaxUint64
	}
	return n, ok
}

func permissions(p *os.FileMode) value {
	return scalar(p, func(word string) (os.FileMode, error) {
		n, err := strconv.ParseInt(word, 8, 64)
		if err != nil {
			return 0, errors.New("argument couldn't be parsed as an octal number")
		}
		if n < 0 || n > 0o777 {
			return 0, errRange(0, 777)
		}
		return os.FileMode(n), nil
	}, func(m os.FileMode) string { return strconv.FormatUint(uint64(m), 8) })
}
