package config

import (
	"path/filepath"
	"strings"
)

// LoadGuest reads the settings of a server inside another program: first the defaults
// that differ for such a server, then the file if there is one, then the overrides.
//
// The program's working directory is not the server's, so the paths of other files are
// joined to dir here. Dir is "" unless the file or an override names one.
func LoadGuest(defaults []Pair, file string, overrides []Pair, sentinel bool) (c *Config, notes []string, err error) {
	l, hasDir := newLoader().asSentinel(sentinel), false
	l.applied = func(s *setting, _ []string) { hasDir = hasDir || s == l.lookup("dir") }
	if err := l.applyPairs("the defaults", defaults); err != nil {
		return nil, nil, err
	}
	if file != "" {
		l.File, err = filepath.Abs(file)
		if err == nil {
			err = l.loadFile(l.File)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	if err := l.applyPairs("the options", overrides); err != nil {
		return nil, nil, err
	}
	if err := l.resolvePaths(); err != nil {
		return nil, nil, err
	}
	if !hasDir {
		l.Dir = ""
		if _, asked := l.setAt[l.lookup("save")]; !asked {
			l.Save = nil
		}
	}
	notes, err = l.review()
	return l.Config, notes, err
}

func (l *loader) applyPairs(place string, pairs []Pair) error {
	for _, p := range pairs {
		if err := l.apply(place, []string{p.Name, p.Value}); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) resolvePaths() error {
	for _, s := range l.settings {
		name := s.names[0]
		isTLSPath := strings.HasPrefix(name, "tls-") && (strings.HasSuffix(name, "-file") || strings.HasSuffix(name, "-dir"))
		if s.get() == "" || !isTLSPath && name != "aclfile" && name != "unixsocket" {
			continue
		}
		if err := s.set([]string{resolve(l.Dir, s.get())}); err != nil {
			return err
		}
	}
	return nil
}
