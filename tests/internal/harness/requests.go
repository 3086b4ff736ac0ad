package harness

import (
	"encoding/json"
	"strings"
	"testing"
)

// Converse sends raw bytes on a new connection, says that no more are coming, and returns
// all that the server answers.
func Converse(s *Server, request string) string {
	c := s.Client()
	defer c.Close()
	// Either call fails if the server has hung up already, and then its answer says why.
	_ = c.Conn.SendRaw(request)
	_ = c.CloseWrite()
	return c.ReadToEnd()
}

// LoginAs returns a connection of a user with those rules.
func LoginAs(s *Server, user string, rules ...string) *Client {
	c := s.Client()
	c.Must(append([]string{"ACL", "SETUSER", user, "reset", "on", "nopass"}, rules...)...)
	c.Must("AUTH", user, "any")
	return c
}

// ViewIn decodes the view in a reply of INSPECT.
func ViewIn[V any](t *testing.T, reply Reply) (v V) {
	t.Helper()
	if err := json.Unmarshal([]byte(reply.Text), &v); err != nil {
		t.Fatalf("%v in %v", err, reply)
	}
	return v
}

// Inspect sends a request of INSPECT, and decodes the view in its reply.
func Inspect[V any](t *testing.T, c *Client, request string) V {
	t.Helper()
	return ViewIn[V](t, c.Must(strings.Fields("INSPECT "+request)...))
}
