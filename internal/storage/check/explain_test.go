package check

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestExplain(t *testing.T) {
	const listFile = "REDIS0004\x0a\x01l\x11\x11\x00\x00\x00\x0e\x00\x00\x00\x02\x00\x00\x02ab\x04\xf8\xff\xff"
	for name, c := range map[string]struct {
		content string
		sound   bool
		want    []string
	}{
		"ziplist.rdb": {listFile, true, []string{
			"13 11 00 00 00 .... zlbytes 17 bytes in all",
			`25 61 62 ab content "ab"`,
			"28 f8 . encoding an integer from 0 to 12, in this byte: 7 29 ff . zlend the end 30 ff . EOF",
		}},
		"cut.rdb": {listFile[:15], false, []string{`11 6c l key "l" 12 11 11 00 ... ? not understood`, "DAMAGED at offset 12"}},
		"preamble.aof": {dump(t, "k", "m") + commands("DEL k"), true, []string{
			`value "value"`, "the CRC64 of all before it", `44 45 4c 0d 0a DEL.. argv[0] "DEL"`,
		}},
		"annotated.aof": {"#TS:1\r\n" + commands("SET k "+strings.Repeat("x", 100)) + "#end\n*2\r\n", false, []string{
			"0 23 54 53 3a 31 0d 0a #TS:1.. annotation 7 2a 33 0d 0a *3.. command argc is 3",
			"97 (38 more bytes) 135 23 65 6e 64 0a #end. annotation 140 2a 32 0d 0a *2.. ? not understood", "TORN at offset 140",
		}},
	} {
		var out strings.Builder
		sound, err := Explain(&out, filepath.Join(files{name: c.content}.create(t), name))
		if err != nil || sound != c.sound {
			t.Errorf("%s: sound is %v, with the error %v", name, sound, err)
		}
		for _, want := range c.want {
			if !strings.Contains(strings.Join(strings.Fields(out.String()), " "), want) {
				t.Errorf("%s: no %q in\n%s", name, want, &out)
			}
		}
	}
}
