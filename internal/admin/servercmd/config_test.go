package servercmd_test

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/admin/servercmd"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

func newConfigServer(t *testing.T) *commandtest.Server {
	s, registry := commandtest.New(t), new(info.Registry)
	s.Executor.RegisterInfo(registry)
	servercmd.Config{Info: registry, Log: logging.Discard()}.Register(&s.Executor.Table)
	return s
}

func TestConfigGetAndSet(t *testing.T) {
	s := newConfigServer(t)
	s.Run(`
		CONFIG SET hz 20 hash-max-ziplist-value 1kb => +OK
		CONFIG GET hz hash-max-listpack-v*          => [hz 20 hash-max-listpack-value 1024]
		CONFIG REWRITE                              => (error) ERR The server is running without a config file
		CONFIG GET nothing                          => []
		CONFIG SET hz 30 timeout                    => (error) ERR syntax error
		CONFIG SET hz 30 "a\r\nb" 1                 => (error) ERR Unknown option or number of arguments for CONFIG SET - 'a  b'
		CONFIG SET "a\x00b" 1                       => (error) ERR Unknown option or number of arguments for CONFIG SET - 'a'
		CONFIG SET hz 30 dir /                      => (error) ERR CONFIG SET failed (possibly related to argument 'dir') - can't set protected config
	`)
	s.Client.Reply.Version = resp.RESP3
	s.Expect("CONFIG GET hz", "%[hz 20]")
}

func TestConfigResetStat(t *testing.T) {
	s := newConfigServer(t)
	s.Run("CONFIG GET hz\nCONFIG GET hz\nCONFIG RESETSTAT => +OK")
	if got := s.Executor.Processed(); got != 1 {
		t.Errorf("%d commands are counted, want only the reset", got)
	}
}

func TestConfigHelp(t *testing.T) {
	help := newConfigServer(t).Do("CONFIG HELP")
	for _, want := range []string{"+GET <pattern>", "+SET <name>", "+RESETSTAT"} {
		if !strings.Contains(help, want) {
			t.Errorf("no %q in %s", want, help)
		}
	}
}
