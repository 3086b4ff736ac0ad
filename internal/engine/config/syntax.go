package config

// The settings that have a syntax of their own.

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/dialect"
	"github.com/rubricdb/rubric/internal/engine/notify"
)

// A sentence is an error with the exact text of Redis. Unlike a usual Go error, it may
// start with a capital letter and end with a full stop.
type sentence string

func (s sentence) Error() string { return string(s) }

func joinWords(words []string) string { return strings.Join(words, " ") }

func addresses(p *[]string) value {
	return list(p, func(words []string) ([]string, error) {
		if len(words) > 16 {
			return nil, sentence("Too many bind addresses specified.")
		}
		return words, nil
	}, joinWords)
}

// directory is the value of dir. A relative path starts at the previous value, because
// Redis calls chdir for each dir line. This package never calls chdir itself.
func directory(p *string) value {
	return scalar(p, func(word string) (string, error) {
		if word == "" {
			return "", sentence("No such file or directory")
		}
		path, err := filepath.Abs(resolve(*p, word))
		if err == nil {
			// The final "/." makes Stat fail for a file that is not a directory.
			_, err = os.Stat(path + "/.")
		}
		if err != nil {
			reason := cause(err).Error()
			return "", sentence(strings.ToUpper(reason[:1]) + reason[1:])
		}
		return filepath.EvalSymlinks(path)
	}, verbatim)
}

func resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// cause strips the operation and the path from the error of a file operation.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// baseName checks that a setting names an entry of dir and nothing outside it.
func baseName(setting, kind string) func(string) error {
	return func(name string) error {
		if name == "" {
			return fmt.Errorf("%s can't be empty", setting)
		}
		if name == "." || name == ".." || strings.ContainsAny(name, "/\\\x00") {
			return fmt.Errorf("%s can't be a path, just a %s", setting, kind)
		}
		return nil
	}
}

// checkOneLine keeps a value from breaking the lines of INFO.
func checkOneLine(text string) error {
	if strings.ContainsAny(text, "\r\n") {
		return errors.New("argument must not contain a line break")
	}
	return nil
}

func savePoints(p *[]SavePoint) value {
	const invalid = sentence("Invalid save parameters")
	return list(p, func(words []string) ([]SavePoint, error) {
		if len(words)%2 != 0 {
			return nil, invalid
		}
		var points []SavePoint
		for pair := range slices.Chunk(words, 2) {
			after, ok := parseSeconds(pair[0])
			changes, err := strconv.Atoi(pair[1])
			if !ok || err != nil || after == 0 || changes < 0 {
				return nil, invalid
			}
			points = append(points, SavePoint{after, changes})
		}
		return points, nil
	}, func(points []SavePoint) string {
		var words []string
		for _, point := range points {
			words = append(words, formatSeconds(point.After), strconv.Itoa(point.Changes))
		}
		return joinWords(words)
	}).writtenAs(func() []string { return savePointLines(*p) })
}

// parseSeconds cuts a time down to 68 years, so that it fits a Duration.
func parseSeconds(word string) (time.Duration, bool) {
	n, err := strconv.Atoi(word)
	return time.Duration(min(n, math.MaxInt32)) * time.Second, err == nil && n >= 0
}

// outputLimits changes the classes that are named and keeps the others.
func outputLimits(p *[3]OutputLimit) value {
	return list(p, func(words []string) ([3]OutputLimit, error) {
		limits := *p
		if len(words)%4 != 0 {
			return limits, sentence("Wrong number of arguments in buffer limit configuration.")
		}
		classes := map[string]ClientClass{"normal": Normal, "replica": Replica, "slave": Replica, "pubsub": PubSub}
		for w := range slices.Chunk(words, 4) {
			class, ok := classes[lower(w[0])]
			if !ok {
				return limits, sentence("Invalid client class specified in buffer limit configuration.")
			}
			hard, hardOK := parseSize(w[1])
			soft, softOK := parseSize(w[2])
			softTime, timeOK := parseSeconds(w[3])
			if !hardOK || !softOK || !timeOK {
				return limits, sentence("Error in hard, soft or soft_seconds setting in buffer limit configuration.")
			}
			limits[class] = OutputLimit{int(min(hard, math.MaxInt)), int(min(soft, math.MaxInt)), softTime}
		}
		return limits, nil
	}, func(limits [3]OutputLimit) string {
		var words []string
		for class, name := range []string{Normal: "normal", Replica: "slave", PubSub: "pubsub"} {
			l := limits[class]
			words = append(words, name, strconv.Itoa(l.Hard), strconv.Itoa(l.Soft), formatSeconds(l.SoftTime))
		}
		return joinWords(words)
	}).writtenAs(func() []string { return outputLimitLines(*p) })
}

func eventClasses(p *notify.Class, d *dialect.Dialect) value {
	return scalar(p, func(word string) (notify.Class, error) {
		class, ok := notify.Parse(word)
		switch {
		case ok:
			return class, nil
		case d.ListsLaterSettingValues:
			return 0, sentence("Invalid event class character. Use 'Ag$lshzxeKEtmdnocaSTIV'.")
		default:
			return 0, sentence("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.")
		}
	}, notify.Class.String)
}

// shutdownWords lists "default", and then the word of each of the ShutdownFlags in order.
func shutdownWords() []string {
	return []string{"default", "save", "nosave", "now", "force", onlyValkey + "safe", onlyValkey + "failover"}
}

// ShutdownFlagNamed returns the flag that an option of SHUTDOWN names.
func ShutdownFlagNamed(word string) (flag ShutdownFlags, known bool) {
	i, err := choose(word, shutdownWords()[1:])
	if err != nil {
		return 0, false
	}
	return 1 << i, true
}

func shutdownFlags(p *ShutdownFlags) value {
	names := shutdownWords()
	flag := func(i int) ShutdownFlags { return 1 << i >> 1 } // "default" is no flag
	return list(p, func(words []string) (flags ShutdownFlags, err error) {
		if len(words) == 0 {
			words = []string{""}
		}
		for _, word := range words {
			i, err := choose(word, names)
			if err != nil {
				return 0, err
			}
			flags |= flag(i)
		}
		if flags&ShutdownSave != 0 && flags&ShutdownNoSave != 0 {
			return 0, errors.New("shutdown options SAVE and NOSAVE can't be used simultaneously")
		}
		return flags, nil
	}, func(flags ShutdownFlags) string {
		if flags == 0 {
			return names[0]
		}
		var words []string
		for i, name := range names {
			if flags&flag(i) != 0 {
				words = append(words, unmarked(name))
			}
		}
		return joinWords(words)
	})
}

func percentiles(p *[]float64) value {
	return list(p, func(words []string) ([]float64, error) {
		var all []float64
		for _, word := range words {
			f, ok := number.ParseFloat([]byte(word))
			if !ok {
				return nil, sentence("Invalid latency-tracking-info-percentiles parameters")
			}
			if f < 0 || f > 100 {
				return nil, errors.New("latency-tracking-info-percentiles parameters should sit between [0.0,100.0]")
			}
			all = append(all, f)
		}
		return all, nil
	}, func(all []float64) string {
		var words []string
		for _, f := range all {
			fixed := strconv.FormatFloat(f, 'f', 6, 64)
			words = append(words, strings.TrimSuffix(strings.TrimRight(fixed, "0"), "."))
		}
		return joinWords(words)
	})
}

func rdbVersion(p *int) value {
	return scalar(p, func(word string) (int, error) {
		if _, err := choose(word, []string{"10", "6", "11", "12", "13", "14", "80"}); err != nil {
			return 0, err
		}
		return strconv.Atoi(word)
	}, strconv.Itoa)
}

// renames adds a command's old and new name to those of earlier lines.
func renames(p *[]Rename) value {
	v := list(p, func(words []string) ([]Rename, error) {
		if len(words) != 2 {
			return nil, errArity
		}
		return append(*p, Rename{words[0], words[1]}), nil
	}, func(all []Rename) string { return strconv.Itoa(len(all)) })
	v.pair = true
	return v
}

func dialectName(p *dialect.Dialect) value {
	all := []dialect.Dialect{dialect.Redis7(), dialect.Redis8()}
	return scalar(p, func(word string) (dialect.Dialect, error) {
		i, err := choose(word, []string{all[0].Name, all[1].Name})
		return all[i], err
	}, func(d dialect.Dialect) string { return d.Name })
}
