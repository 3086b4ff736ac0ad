package acl_test

import (
	"strings"
	"testing"
)

const noDatabase = "(error) NOPERM No permissions to access database"

// Valkey lets some of these through. The rest is compared with it in tests/features.
func TestNoKeyLeavesOrEntersAForbiddenDatabase(t *testing.T) {
	s := newServer(t)
	s.Run("SET secret 1")
	s.login("+@all ~* db=1,2").Run(`
		MOVE secret 1               => ` + noDatabase + `
		COPY secret mine DB 1       => ` + noDatabase + `
		SELECT 1
		SET a 1
		COPY a b DB 0               => ` + noDatabase + `
		COPY a b REPLACE DB 0       => ` + noDatabase + `
		COPY a b DB 2 DB 0          => ` + noDatabase + `
		COPY a b REPLACE DB 2       => :1
		COPY db 0                   => :0`)
	s.Run("KEYS * => [secret]")
}

func TestSortReadsOtherKeysOnlyWithTheSelectorOfItsDatabase(t *testing.T) {
	c := newServer(t).login("+@all ~list db=0 (+@all ~* db=1)")
	if got := c.Do("SORT list BY w*"); !strings.Contains(got, "denied") {
		t.Errorf("in database 0: %s", got)
	}
	c.Run("SELECT 1\nSORT list BY w* => []")
}

func TestRulesForAbsentCommandsAreKept(t *testing.T) {
	s, _ := withFile(t, "# A comment.\nuser u on nopass ~* +@read -@json +JSON.GET -ft.config|set -vsim")
	s.mustLoad(t)
	s.Run("ACL SAVE\nACL LOAD\nACL DRYRUN u GET a => +OK")
	if list := s.Do("ACL LIST"); !strings.Contains(list, "-@all +@read -@json +json.get -ft.config|set -vsim") {
		t.Errorf("the rules have changed: %s", list)
	}
	for _, slip := range []string{"-flushal", "-flushall.", "-del.x", "-@danger"} {
		if got := s.Do("ACL SETUSER u %s", slip); !strings.Contains(got, "Unknown command or category") {
			t.Errorf("%s: %s", slip, got)
		}
	}
}

func TestTheLogNamesTheWrongWord(t *testing.T) {
	for line, want := range map[string]string{
		"user u on allkey":      `:1: Syntax error, in rule 2: "allkey"`,
		"user u db=x":           `in rule 1: "db=x"`,
		"user u on (+get %X~a)": `in rule 2: "%X~a"`,
		"user u on > hush":      "in rule 3 (not shown",
	} {
		s, _ := withFile(t, line)
		if err := s.users.Load(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}
