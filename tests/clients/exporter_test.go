package clients

import (
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestPrometheusExporter(t *testing.T) {
	t.Parallel()
	program := harness.Tool(t, "prometheus-redis-exporter")
	s, port := harness.Rubric(t), harness.FreePort(t)
	c := s.Client()
	c.Must("SET", "k", "v", "EX", "1000")
	c.Must("GET", "k")
	c.Must("XADD", "s", "*", "field", "value")
	c.Must("XGROUP", "CREATE", "s", "g", "0")
	c.Must("XREADGROUP", "GROUP", "g", "reader", "STREAMS", "s", ">")
	c.Do("LPUSH", "k", "x")
	exporter := spawn(t, ".", program, "-redis.addr", "redis://"+s.Port.Addr(), "-web.listen-address", port.Addr(),
		"-check-streams", "s", "-export-client-list")

	var response *http.Response
	harness.Eventually(t, "the exporter answers", func() bool {
		var err error
		response, err = http.Get("http://" + port.Addr() + "/metrics")
		return err == nil
	})
	defer response.Body.Close()
	metrics, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{
		`redis_up 1`,
		`redis_exporter_last_scrape_error{err=""} 0`,
		`redis_instance_info{.*redis_version="7.0.15".*role="master".*} 1`,
		`redis_db_keys{db="db0"} 2`,
		`redis_db_keys_expiring{db="db0"} 1`,
		`redis_commands_total{cmd="get"} 1`,
		`redis_errors_total{err="WRONGTYPE"} 1`,
		`redis_memory_used_bytes [1-9].*`,
		`redis_config_maxmemory 0`,
		`redis_slowlog_length \d+`,
		`redis_connected_clients_details{.*} 1`,
		`redis_stream_group_messages_pending{.*group="g".*} 1`,
	} {
		if !regexp.MustCompile("(?m)^" + line + "$").Match(metrics) {
			t.Errorf("no metric matches %s", line)
		}
	}
	if strings.Contains(exporter.Log(), "level=error") {
		t.Error("the exporter logged an error")
	}
}
