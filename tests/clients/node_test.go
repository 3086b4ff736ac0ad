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
	for program, module := range map[string]string{"ioredis": "ioredis", "node-redis": "redis", "bullmq": "bullmq"} {
		t.Run(program, func(t *testing.T) {
			_, err := os.Stat(filepath.Join("node", "node_modules", module))
			harness.Need(t, module+` ("npm ci" in tests/clients/node)`, err)
			eachDialect(t, func(t *testing.T, s *harness.Server) {
				succeedThroughCrash(t, spawn(t, "node", node, program+".js", s.Port.String()), s)
			})
		})
	}
}
