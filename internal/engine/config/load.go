package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// maxFiles limits the includes. Ten files that each include the next ten times would
// otherwise never finish loading.
const maxFiles = 1000

// Load reads the arguments of redis-server, less the program's name:
//
//	[file] [-] [--name value ...]
//
// It applies the file, then stdin if there is a "-", then the options. The
// notes are lines for the log, about settings that have no effect. An error is
// one line that names its place. Load does not change the working directory.
//
// Starting from the defaults is the book's initServerConfig, with its
// REDIS_SERVERPORT, REDIS_DEFAULT_HZ and REDIS_DEFAULT_DBNUM, and Config.File is
// its configfile. That function also sets arch_bits, and makes the run ID of
// REDIS_RUN_ID_SIZE characters with getRandomHexChars. Here package metrics does
// both.
func Load(args []string, stdin io.Reader) (c *Config, notes []string, err error) {
	cmd, err := parseCommandLine(args)
	if err != nil {
		return nil, nil, err
	}
	l := newLoader().asSentinel(cmd.sentinel())
	if cmd.file != "" {
		l.File, err = filepath.Abs(cmd.file)
		if err != nil {
			return nil, nil, err
		}
		if err := l.loadFile(l.File); err != nil {
			return nil, nil, err
		}
		if l.directives == 0 { // as after a failed copy, which has lost bind and requirepass
			notes = append(notes, l.File+" has no settings, so the defaults apply")
		}
	}
	if cmd.stdin {
		if err := l.load("standard input", stdin); err != nil {
			return nil, nil, err
		}
	}
	for _, words := range cmd.options {
		if err := l.apply("command line", words); err != nil {
			return nil, nil, err
		}
	}
	withoutEffect, err := l.review()
	if err != nil {
		return nil, nil, err
	}
	return l.Config, append(notes, withoutEffect...), nil
}

// A loader applies directives to a Config.
type loader struct {
	*Config
	setAt      map[*setting]string // the place of the last line that changed each
	open       []os.FileInfo       // the chain of includes that is being read
	files      int
	directives int
	applied    func(s *setting, args []string) // if set, is told of each directive
}

func newLoader() *loader { return &loader{Config: Default(), setAt: map[*setting]string{}} }

func (l *loader) loadFile(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return errRead(path, err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return errRead(path, err)
	}
	if slices.ContainsFunc(l.open, func(o os.FileInfo) bool { return os.SameFile(o, info) }) {
		return errRead(path, errors.New("it includes itself"))
	}
	l.files++
	if l.files > maxFiles {
		return errRead(path, fmt.Errorf("more than %d files are included", maxFiles))
	}
	l.open = append(l.open, info)
	defer func() { l.open = l.open[:len(l.open)-1] }()
	return l.load(path, f)
}

func errRead(path string, err error) error {
	return fmt.Errorf("cannot read the config file %q: %w", path, cause(err))
}

func (l *loader) load(name string, r io.Reader) error {
	content, err := readText(r)
	if err != nil {
		return errRead(name, err)
	}
	for i, line := range splitLines(content) {
		place := fmt.Sprintf("%s:%d", name, i+1)
		words, _, err := l.splitLine(line)
		if err != nil {
			return fmt.Errorf("%s: %w", place, err)
		}
		if len(words) == 0 {
			continue
		}
		if err := l.apply(place, words); err != nil {
			return err
		}
	}
	return nil
}

// apply carries out one directive: a name and its arguments.
func (l *loader) apply(place string, words []string) error {
	name, args := words[0], words[1:]
	s := l.lookup(name)
	if s == nil {
		return fmt.Errorf("%s: %w", place, l.errUnknown(name))
	}
	l.directives++
	old := s.get()
	if err := l.assign(s, args); err != nil {
		if !s.is(secret) && len(args) > 0 {
			name = fmt.Sprintf("%s %.80q", name, joinWords(args))
		}
		return fmt.Errorf("%s: %s: %w", place, name, err)
	}
	if s.get() != old || s.is(cumulative) {
		l.setAt[s] = place
	}
	if l.applied != nil {
		l.applied(s, args)
	}
	if s == l.lookup("sentinel") {
		l.collectSentinelLine(place, args)
	}
	if s == l.lookup("include") {
		if err := l.include(args[0]); err != nil {
			return fmt.Errorf("%s: %w", place, err)
		}
	}
	return nil
}

func (l *loader) assign(s *setting, args []string) error {
	if s.list && len(args) == 1 { // a list may come as one quoted word
		var err error
		if args, err = splitWords(args[0]); err != nil {
			return err
		}
	}
	// The first save line replaces the default, later ones add to it, and save "" removes all
	// the points so far.
	if _, again := l.setAt[s]; again && s.is(cumulative) && len(args) > 0 {
		args = append(strings.Fields(s.get()), args...)
	}
	return s.set(args)
}

// include loads one file, or all the files that match a pattern, sorted by name. As in
// Redis, a relative path starts at the value that dir has at that line.
func (l *loader) include(pattern string) error {
	if !strings.ContainsAny(pattern, "*?[") {
		return l.loadFile(resolve(l.Dir, pattern))
	}
	literalDir := strings.NewReplacer(`*`, `\*`, `?`, `\?`, `[`, `\[`, `\`, `\\`).Replace(l.Dir)
	paths, err := filepath.Glob(resolve(literalDir, pattern))
	if err != nil {
		return errRead(pattern, err)
	}
	for _, path := range paths {
		// As in a shell, a wildcard does not match hidden files, such as an editor's backups.
		if filepath.Base(path)[0] == '.' && filepath.Base(pattern)[0] != '.' {
			continue
		}
		if err := l.loadFile(path); err != nil {
			return err
		}
	}
	return nil
}

// review looks for refused and inert settings. It runs after everything is loaded, so that
// an option on the command line can overrule a refused line of the file.
func (l *loader) review() (notes []string, err error) {
	if err := l.reviewSentinel(); err != nil {
		return nil, err
	}
	for _, s := range l.settings {
		if err := s.refusal(); err != nil {
			return nil, fmt.Errorf("%s: %w", l.setAt[s], err)
		}
		if note, ok := s.note(); ok {
			notes = append(notes, l.setAt[s]+": "+note)
		}
	}
	return notes, nil
}
