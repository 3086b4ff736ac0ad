package config

import (
	"errors"
	"slices"
	"testing"
)

func set(c *Config, words ...string) ([]string, error) {
	var pairs []Pair
	for w := range slices.Chunk(words, 2) {
		pairs = append(pairs, Pair{w[0], w[1]})
	}
	return c.Set(pairs, true)
}

func TestGet(t *testing.T) {
	for _, tc := range []struct {
		patterns []string
		want     []Pair
	}{
		{[]string{"HZ", "hz", "h?"}, []Pair{{"HZ", "10"}}},
		{[]string{"ZSET-max-*-value"}, []Pair{{"zset-max-listpack-value", "64"}, {"zset-max-ziplist-value", "64"}}},
		{[]string{"key-load-delay"}, []Pair{{"key-load-delay", "0"}}},
		{[]string{"key-load-*", "rename-command", "rename-*", "nothing", ""}, nil},
	} {
		if got := Default().Get(tc.patterns...); !slices.Equal(got, tc.want) {
			t.Errorf("%q gives %v, want %v", tc.patterns, got, tc.want)
		}
	}
}

func TestSetIsAllOrNothing(t *testing.T) {
	c := Default()
	c.OnChange(func() error { t.Error("a hook ran"); return nil }, "hz")
	for want, last := range map[string][]string{
		"Unknown option":           {"nothing", "1"},
		"immutable":                {"databases", "1"},
		"protected":                {"dbfilename", "x"},
		"duplicate":                {"HZ", "1"},
		"parsed into an integer":   {"port", "x"},
		"must be between 0 and 92": {"hash-max-ziplist-value", "99999999999gb"},
	} {
		_, err := set(c, append([]string{"hz", "20", "save", "", "aof-timestamp-enabled", "yes"}, last...)...)
		expectError(t, err, want)
		if !slices.Equal(c.Get("*"), Default().Get("*")) {
			t.Fatalf("a failure on %q left a change", last)
		}
	}
}

func TestHooksRunOncePerChange(t *testing.T) {
	c := Default()
	var ports []int
	c.OnChange(func() error { ports = append(ports, c.Port); return nil }, "port", "bind")
	for _, words := range [][]string{{"bind", "::1", "port", "1"}, {"port", "1"}, {"hz", "1"}, {"port", "2"}} {
		if _, err := set(c, words...); err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(ports, []int{1, 2}) {
		t.Errorf("the hook saw %v", ports)
	}
}

func TestFailedHookUndoesTheOthers(t *testing.T) {
	c := Default()
	var rates []int
	c.OnChange(func() error { rates = append(rates, c.Hz); return nil }, "hz")
	c.OnChange(func() error { return errors.New("taken") }, "port")
	c.OnChange(func() error { t.Error("a later hook ran"); return nil }, "timeout")
	notes, err := set(c, "timeout", "1", "hz", "20", "port", "1")
	expectError(t, err, "ERR CONFIG SET failed (possibly related to argument 'port') - taken")
	if !slices.Equal(rates, []int{20, 10}) || c.Port != 6379 || c.Timeout != 0 || len(notes) != 1 {
		t.Errorf("rates %v, port %d, timeout %v, notes %q", rates, c.Port, c.Timeout, notes)
	}
}

func TestProtectedSettings(t *testing.T) {
	for access, want := range map[string][2]bool{"no": {}, "local": {false, true}, "yes": {true, true}} {
		c := mustLoad(t, "enable-protected-configs "+access)
		for i, local := range []bool{false, true} {
			if _, err := c.Set([]Pair{{"dir", t.TempDir()}}, local); (err == nil) != want[i] {
				t.Errorf("access %s, local %v: %v", access, local, err)
			}
		}
	}
}

func TestSetNotesAChangeWithoutEffect(t *testing.T) {
	c := Default()
	for i, value := range []string{"yes", "yes", "no"} {
		notes, err := set(c, "aof-timestamp-enabled", value, "hz", "20")
		if err != nil || (len(notes) == 1) != (i == 0) {
			t.Errorf("step %d: %q, %v", i, notes, err)
		}
	}
}
