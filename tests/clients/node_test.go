package clients

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestNode(t *testing.T) {
	t.Parallel()
	node := harness.Tool(t, "node")
	for _, library := range []string{"ioredis", "bullmq"} {
		t.Run(library, func(t *testing.T) {
			t.Parallel()
			_, err := os.Stat(filepath.Join("node", "node_modules", library))
			harness.Need(t, library+` ("npm ci" in tests/clients/node)`, err)
			s := durableServer(t)
			succeedThroughCrash(t, spawn(t, "node", node, library+".js", s.Port.String()), s)
		})
	}
}
