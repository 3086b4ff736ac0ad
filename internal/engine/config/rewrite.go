package config

// CONFIG REWRITE works in four steps. It loads the config file again, with its includes,
// into a second Config. It edits the lines of the settings that differ from the server's,
// so all other lines stay as they were typed. It loads the new text, to check it. And it
// replaces the file.

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// Rewrite stores the current settings in c.File. The file is replaced by a rename, and
// only if the new text loads to the same settings.
func (c *Config) Rewrite(files vfs.FS) error {
	path, old, content, err := readOriginal(c.File)
	if err != nil {
		return err
	}
	if content, err = c.rewritten(content); err != nil {
		return err
	}
	if err := c.verify(content); err != nil {
		return fmt.Errorf("the result would not load as it should: %w", err)
	}
	return replaceFile(files, path, old, content)
}

// readOriginal follows symbolic links and reads the file. If the file was deleted, info is
// nil and that is not an error.
func readOriginal(name string) (path string, info os.FileInfo, content string, err error) {
	if _, err := os.Lstat(name); errors.Is(err, fs.ErrNotExist) {
		return name, nil, "", nil
	}
	if path, err = filepath.EvalSymlinks(name); err != nil {
		return "", nil, "", err
	}
	if info, err = os.Stat(path); err != nil {
		return "", nil, "", err
	}
	if !info.Mode().IsRegular() {
		return "", nil, "", fmt.Errorf("%s is not a regular file", name)
	}
	f, err := os.Open(path)
	if err != nil {
		return "", nil, "", err
	}
	defer f.Close()
	content, err = readText(f)
	return path, info, content, err
}

// replaceFile gives the new file the mode of the old one and, if the system allows it, the
// owner. Until then only the server's user can read it, since it may hold a password. The
// temporary name starts with a dot, so that no include pattern matches it.
func replaceFile(files vfs.FS, path string, old os.FileInfo, content string) error {
	temp, err := os.CreateTemp(filepath.Dir(path), ".rewrite-*")
	if err != nil {
		return err
	}
	defer temp.Close()
	err = vfs.WriteAtomically(files, temp.Name(), path, func(f vfs.File) error {
		if _, err := io.WriteString(f, content); err != nil || old == nil {
			return err
		}
		if owner, ok := old.Sys().(*syscall.Stat_t); ok && temp.Chown(int(owner.Uid), int(owner.Gid)) != nil {
			_ = temp.Chown(-1, int(owner.Gid)) // only root may give a file away
		}
		return temp.Chmod(old.Mode())
	})
	if err != nil {
		_ = os.Remove(temp.Name())
	}
	return err
}

// A survey is the result of loading the config file again: the settings that it gives, in
// a Config of their own, and the lines that give them.
type survey struct {
	*loader
	draft
	// decisive has the numbers of the lines that decide each setting. It leaves out the lines
	// that a later include may overrule.
	decisive map[*setting][]int
	included map[*setting]bool // an included file has a line for it
	doubtful map[*setting]bool // the setting is written even if the file has the right value

	includedUsers [][]string
}

// survey loads the text of c.File as the next start would.
func (c *Config) survey(content string) (*survey, error) {
	v := &survey{
		loader: newLoader(), decisive: map[*setting][]int{}, included: map[*setting]bool{}, doubtful: map[*setting]bool{},
	}
	v.asSentinel(c.Sentinel)
	v.Dir, v.applied = c.startDir, v.noteApplied
	v.doubtful[v.lookup("dir")] = true
	for number, text := range splitLines(strings.TrimSuffix(strings.TrimSuffix(content, "\n"), "\r")) {
		text = strings.TrimLeft(text, string(byteOrderMark))
		place := fmt.Sprintf("%s:%d", c.File, number+1)
		words, comment, err := v.splitLine(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", place, err)
		}
		v.read(text, words, comment)
		if len(words) > 0 {
			if err := v.visit(place, number, words); err != nil {
				return nil, err
			}
		}
	}
	return v, nil
}

func (v *survey) visit(place string, number int, words []string) error {
	s := v.lookup(words[0])
	v.decisive[s] = append(v.decisive[s], number)
	err := v.apply(place, words)
	if err != nil && s != nil && !s.is(fileOnly) {
		v.doubtful[s] = true // for example a dir that no longer exists: the rewrite corrects the line
		return nil
	}
	return err
}

func (v *survey) noteApplied(s *setting, args []string) {
	dir := v.lookup("dir")
	switch {
	case len(v.open) > 0:
		v.included[s], v.decisive[s] = true, nil
		if s == v.lookup("user") {
			v.includedUsers = append(v.includedUsers, v.Users[len(v.Users)-1])
		}
	case s == v.lookup("include") && !filepath.IsAbs(args[0]):
		v.decisive[dir] = nil // to change those lines would change what is included
	}
	// Without an absolute dir, the place of the data depends on where the server is started.
	if s == dir && filepath.IsAbs(args[0]) {
		v.doubtful[dir] = false
	}
}

// write gives a setting these lines, in a place where no later line overrules them.
func (v *survey) write(s *setting, arguments []string) {
	if s.is(cumulative) && v.files > 0 && arguments[0] != emptyWord {
		// After an include, Redis 7.0 lets each save line replace the one before.
		arguments = []string{joinWords(arguments)}
		if v.included[s] {
			arguments = slices.Insert(arguments, 0, emptyWord)
		}
	}
	v.replace(v.decisive[s], s.names[0], arguments)
}

// rewritten returns the text of a file with the edits that the present settings need.
func (c *Config) rewritten(content string) (string, error) {
	v, err := c.survey(content)
	if err != nil {
		return "", err
	}
	for i, inFile := range v.settings {
		s := c.settings[i]
		if s.is(fileOnly) || s.get() == inFile.get() && !v.doubtful[inFile] {
			continue
		}
		v.write(inFile, s.directives())
	}
	if c.Sentinel {
		v.writeSentinelLines(c.SentinelLines)
	}
	v.replace(nil, "rename-command", missingRenames(v.RenamedCommands, c.RenamedCommands))
	if err := c.rewriteUsers(v); err != nil {
		return "", err
	}
	if strings.Contains(content, "\r\n") {
		return v.join("\r\n"), nil
	}
	return v.join("\n"), nil
}

// verify checks that a text loads to the present settings.
func (c *Config) verify(content string) error {
	l := newLoader().asSentinel(c.Sentinel)
	l.Dir = c.startDir
	if err := l.load(c.File, strings.NewReader(content)); err != nil {
		return err
	}
	for i, s := range c.settings {
		if !s.is(fileOnly) && s.get() != l.settings[i].get() {
			return fmt.Errorf("%s would have another value", s.names[0])
		}
	}
	_, err := l.review()
	return err
}
