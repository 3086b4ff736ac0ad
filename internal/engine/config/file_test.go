package config

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

const cleanFile = "port 7000\n# 端口\nbind 127.0.0.1 ::1\nmaxmemory 1gb\nsave 5 6\nactiverehashing no\n"

func inUTF16(s string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func untidyFiles() map[string]string {
	return map[string]string{
		"mark":              "\uFEFF" + cleanFile,
		"marks of a join":   strings.ReplaceAll(cleanFile, "\n", "\n\uFEFF"),
		"UTF-16LE":          inUTF16("\uFEFF"+cleanFile, binary.LittleEndian),
		"UTF-16BE":          inUTF16("\uFEFF"+cleanFile, binary.BigEndian),
		"UTF-16LE, no mark": inUTF16(cleanFile, binary.LittleEndian),
		"UTF-16BE, no mark": inUTF16(cleanFile, binary.BigEndian),
		"GBK":               strings.ReplaceAll(cleanFile, "\n", " # \xb6\xcb\xbf\xda\x81\\\n"),
		"CRLF":              strings.ReplaceAll(cleanFile, "\n", "\r\n"),
		"CR":                strings.ReplaceAll(cleanFile, "\n", "\r"),
		"tabs":              strings.NewReplacer(" ", "\t", "\n", "\t\n\t").Replace(cleanFile),
		"wide indent":       strings.ReplaceAll(cleanFile, "\n", "\n\u3000"),
		"capitals":          strings.ToUpper(cleanFile),
		"comments":          strings.ReplaceAll(cleanFile, "\n", "\t#it's \"so # 1\n"),
	}
}

func TestUntidyFilesMeanTheSame(t *testing.T) {
	want := mustLoad(t, cleanFile).Get("*")
	for name, content := range untidyFiles() {
		if got := mustLoad(t, content).Get("*"); !slices.Equal(got, want) {
			t.Errorf("%s: got other settings: %v", name, got)
		}
	}
}

func TestHashInAValueIsKept(t *testing.T) {
	for written, want := range map[string]string{
		"#abc":            "#abc",
		"#":               "#",
		"a#b":             "a#b",
		"abc#":            "abc#",
		`"a # b"`:         "a # b",
		`'a # b' # c`:     "a # b",
		`"a\" # b" # c`:   `a" # b`,
		"#abc # and more": "#abc",
		`"\x00\xff"`:      "\x00\xff",
	} {
		expect(t, mustLoad(t, "requirepass "+written), "requirepass", want)
	}
	if got := mustLoad(t, "rename-command KEYS #k # why").RenamedCommands; !slices.Equal(got, []Rename{{"KEYS", "#k"}}) {
		t.Errorf("renamed %q", got)
	}
	for _, line := range []string{"requirepass abc #def", "requirepass # to do", "rename-command KEYS # off"} {
		_, _, err := loadText(line)
		expectError(t, err, "wrong number of arguments")
	}
}

func TestWhatIsNotText(t *testing.T) {
	for content, want := range map[string]string{
		"port 1\x00\n":                     "zero bytes",
		"\xff\xfep\x00o":                   "odd number of bytes",
		strings.Repeat("a", 1<<20):         "longer than",
		strings.Repeat("#", maxFileSize+1): "larger than",
	} {
		_, _, err := loadText(content)
		expectError(t, err, want)
	}
}

// FuzzLoad checks that an error is one line, and that whatever loads prints as
// text which means the same again.
func FuzzLoad(f *testing.F) {
	for _, content := range untidyFiles() {
		f.Add(content)
	}
	for _, r := range Default().table() {
		f.Add(strings.Fields(r.names)[0] + " " + r.initial)
	}
	f.Fuzz(func(t *testing.T, content string) {
		text, _ := readText(strings.NewReader(content))
		defaults := Default()
		for _, line := range splitLines(text) {
			if words, _, _ := defaults.splitLine(line); len(words) > 0 && lower(words[0]) == "include" {
				return // it would read the files of the machine
			}
		}
		c, _, err := loadText(content)
		if err != nil {
			if strings.ContainsAny(err.Error(), "\r\n") {
				t.Errorf("the error has a line break: %q", err)
			}
			return
		}
		for _, s := range c.settings {
			if printed := s.get(); !s.is(fileOnly|refused) && s.names[0] != "bind" && s.names[0] != "replicaof" {
				if err := s.setText(printed); err != nil || s.get() != printed {
					t.Errorf("%s %q reads back as %q, %v", s.names[0], printed, s.get(), err)
				}
			}
		}
	})
}

func TestAnEmptyFileIsPointedOut(t *testing.T) {
	writeFiles(t, map[string]string{"empty.conf": "# only a comment\n"})
	if _, notes, err := Load([]string{"empty.conf", "--port", "1"}, nil); err != nil || len(notes) != 1 || !strings.Contains(notes[0], "no settings") {
		t.Errorf("got %q, %v", notes, err)
	}
}
