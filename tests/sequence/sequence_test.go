package sequence

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/tests/differential"
)

// seeds have what the generator lacks. An empty line changes to a new client.
func seeds() []string {
	return []string{
		"",
		"BLMOVE q l0 LEFT RIGHT 0\nBZPOPMIN p 0\nMULTI\nRPUSH q a b\nZADD p 1 a\nEXEC\nWATCH q\nMULTI\nDEL q\nDISCARD",
		"XGROUP CREATE x g $ MKSTREAM\nXREADGROUP GROUP g c BLOCK 0 STREAMS x >\nXADD x * f v\nXAUTOCLAIM x g d 0 0\nRENAME x e0",
		"BGSAVE\nGEOADD g 13.4 52.5 a 2.3 48.8 b\nGEOSEARCHSTORE z0 g FROMMEMBER a BYRADIUS 900 km\nSWAPDB 0 1\nFLUSHALL ASYNC",
		"HELLO 3\nPSUBSCRIBE *\nSSUBSCRIBE c\n\nSET k v PX 1\nSPUBLISH c m\nBGREWRITEAOF\nMEMORY USAGE h0\nINSPECT KEY z0\nRESET",
		`EVAL "while true do end" 0` + "\n" + `EVAL "redis.call('SET', KEYS[1], 1) while true do end" 1 k`,
		`FUNCTION LOAD "#!lua name=l\nredis.register_function('f', function(k, a) return redis.call(unpack(a)) end)"` +
			"\nFCALL f 0 SORT l0 ALPHA STORE l1\nFCALL f 0 DUMP l1\nFUNCTION DUMP\nFUNCTION FLUSH",
		"HSETEX h0 PX 1 FIELDS 2 a 1 b 2\nWATCH h0\nCOPY h0 h1 REPLACE\nBGSAVE\nHPEXPIRE h1 2 GT FIELDS 1 a\nHGETDEL h0 FIELDS 1 b\nMOVE h1 1",
		"HSETEX h0 PX 3 FIELDS 9 a 1 b 2 c 3 d 4 e 5 f 6 g 7 h 8 i 9\nBGREWRITEAOF\nHGETEX h0 PERSIST FIELDS 1 c\nHRANDFIELD h0 -20\nRENAME h0 h1",
		"HOTKEYS START METRICS 2 CPU NET\nBLPOP q 0\nWAITAOF 0 1 0\nRPUSH q a\nHOTKEYS GET\nCOMMANDLOG GET -1 slow",
	}
}

// FuzzCommands plays a generated episode, and in the middle of it lines written
// as for redis-cli, which so find data to work on and leave data to be worked on.
func FuzzCommands(f *testing.F) {
	renames := confinement(f)
	for i, text := range seeds() {
		f.Add(uint64(i), text)
	}
	f.Fuzz(func(t *testing.T, seed uint64, text string) {
		source := differential.NewSource(seed, 0, maxEntries, maxValue)
		source.MayBlock = true
		commands := source.Episode(100)
		for line := range strings.Lines(text) {
			if words, ok := resp.SplitArgs([]byte(line)); ok {
				commands = append(commands, texts(words))
			}
		}
		commands = append(commands, source.Episode(100)...)

		s := start(t, renames)
		defer s.stop()
		for _, args := range commands {
			if len(args) == 0 {
				s.connect()
			} else if !s.run(args) {
				t.Logf("the last command was %.100q", args)
				break
			}
		}
	})
}

func texts(words [][]byte) (args []string) {
	for _, word := range words {
		args = append(args, string(word))
	}
	return args
}

func TestASequenceCannotReachBeyondItsServer(t *testing.T) {
	s := start(t, confinement(t))
	defer s.stop()
	for _, name := range strings.Fields("MIGRATE REPLICAOF SLAVEOF FAILOVER CLUSTER CONFIG DEBUG ACL") {
		if reply := s.ask(name); !strings.Contains(reply.Text, "unknown command") {
			t.Errorf("%s: %v", name, reply)
		}
		if reply := s.ask("EVAL", "return redis.call(ARGV[1])", "0", name); !strings.Contains(reply.Text, "Unknown Redis command") {
			t.Errorf("%s in a script: %v", name, reply)
		}
	}
}
