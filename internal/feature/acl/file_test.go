package acl_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func withFile(t *testing.T, text string) (s *server, path string) {
	t.Helper()
	s, path = newUnloaded(t), filepath.Join(t.TempDir(), "users.acl")
	s.Config.ACLFile = path
	write(t, path, text)
	return s, path
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func (s *server) mustLoad(t *testing.T) {
	t.Helper()
	if err := s.users.Load(); err != nil {
		t.Fatal(err)
	}
}

func TestSaveAndLoad(t *testing.T) {
	s, path := withFile(t, "user a on >hush ~k +get (+set %W~w &c)\r\n\n")
	s.mustLoad(t)
	s.Run("ACL SETUSER b +@read -get +select|0\nACL SAVE")
	saved := s.Do("ACL LIST")
	s.Run("ACL DELUSER a\nACL SETUSER c\nACL LOAD\nACL LIST => " + saved)
	text, _ := os.ReadFile(path)
	if info, _ := os.Stat(path); strings.Contains(string(text), "hush") || info.Mode() != 0o600 {
		t.Errorf("the file has mode %v and holds %s", info.Mode(), text)
	}

	s.Run("ACL SETUSER b \"(~a) +get)\"")
	if got := s.Do("ACL SAVE"); !strings.HasPrefix(got, "(error)") {
		t.Errorf("saving a selector that would not load: %s", got)
	}
	s.Run("ACL LOAD\nACL LIST => " + saved)
}

func TestBadFileChangesNothingAndShowsNoPassword(t *testing.T) {
	s, path := withFile(t, "user a on nopass +@all")
	s.mustLoad(t)
	before := s.Do("ACL LIST")
	for line, want := range map[string]string{
		"user c hush":           ":2: Syntax error. ",
		"user c <hush":          ":2: The password you are trying",
		"user c +nosuch":        ":2: Error in applying operation '+nosuch'",
		"user c (+nosuch hush)": ":2: Unknown command",
		"user c (+get >hush":    ":2: Unmatched parenthesis",
		"user b >hush":          ":2: Duplicate user 'b'",
		">hush":                 ":2 should start with user keyword",
	} {
		write(t, path, "user b on\n"+line)
		if got := s.Do("ACL LOAD"); !strings.Contains(got, want) || strings.Contains(got, "hush") {
			t.Errorf("%s: %s", line, got)
		}
		s.Expect("ACL LIST", before)
	}
}

func TestRequirePassIsNeverDropped(t *testing.T) {
	for text, password := range map[string]string{
		"":                                   "required",
		"user default on nopass ~* &* +@all": "required",
		"user default on >own ~* &* +@all":   "own",
	} {
		s, _ := withFile(t, text)
		s.Config.RequirePass = "required"
		s.mustLoad(t)
		s.Run("RESET\nPING => (error) NOAUTH Authentication required.\nAUTH other => " + wrongPass + "\nAUTH " + password + "\nPING")
	}
}

func TestUnclearUsersStopTheStart(t *testing.T) {
	both, _ := withFile(t, "")
	both.Config.Users = [][]string{{"a", "on"}}
	missing, path := withFile(t, "")
	missing.Config.ACLFile = path + ".gone"
	bad := newUnloaded(t)
	bad.Config.Users = [][]string{{"a", "hush"}}
	for want, s := range map[string]*server{"one or the other": both, "no such file": missing, `user "a": Syntax error`: bad} {
		if err := s.users.Load(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
