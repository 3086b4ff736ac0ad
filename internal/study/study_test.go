package study

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/study/lab"
)

// serve runs rubric-study until the test ends, and returns the address that it printed.
func serve(t *testing.T, options Options) *url.URL {
	t.Helper()
	ctx, stop := context.WithCancel(context.Background())
	printed, out := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		err := Run(ctx, options, out)
		out.CloseWithError(err)
		ended <- err
	}()
	line, err := bufio.NewReader(printed).ReadString('\n')
	printed.Close()
	t.Cleanup(func() {
		stop()
		if <-ended != nil {
			t.Error("it did not end well")
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	address, err := url.Parse(strings.Fields(line)[1])
	if err != nil {
		t.Fatal(err)
	}
	return address
}

func send(t *testing.T, method, address, body, host, origin string) (status int, header http.Header, text string) {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	r.Host = host
	if origin != "" {
		r.Header.Set("Origin", origin)
	}
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(r)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, response.Header, string(content)
}

// post asks as the page does.
func post(t *testing.T, page *url.URL, route, body string) (status int, text string) {
	t.Helper()
	status, _, text = send(t, "POST", page.String()+"api/"+route, body, page.Host, "http://"+page.Host)
	return status, text
}

func reply(t *testing.T, page *url.URL, sitting int, line string) string {
	t.Helper()
	var exchange lab.Exchange
	_, text := post(t, page, "run", fmt.Sprintf(`{"sitting":%d,"line":%q}`, sitting, line))
	if err := json.Unmarshal([]byte(text), &exchange); err != nil {
		t.Fatalf("%s: %s", line, text)
	}
	return exchange.Reply
}

func TestOnlyThePageMaySendCommands(t *testing.T) {
	t.Parallel()
	page := serve(t, Options{Listen: "localhost:0"})
	own, run := "http://"+page.Host, page.Path+"api/run"
	rebound := "study.example:" + page.Port()
	for name, r := range map[string]struct{ path, host, origin string }{
		"no token":        {"/api/run", page.Host, own},
		"an empty token":  {"//api/run", page.Host, own},
		"a shorter token": {page.Path[:len(page.Path)-2] + "/api/run", page.Host, own},
		"a longer token":  {page.Path[:len(page.Path)-1] + "A/api/run", page.Host, own},
		"another site":    {run, page.Host, "http://study.example"},
		"another port":    {run, page.Host, "http://127.0.0.1:1"},
		"a hidden origin": {run, page.Host, "null"},
		"no origin":       {run, page.Host, ""},
		"a rebound name":  {run, rebound, "http://" + rebound},
		"a look-alike":    {run, "127.0.0.1.example", "http://127.0.0.1.example"},
	} {
		if status, _, _ := send(t, "POST", own+r.path, `{"line":"INCR n"}`, r.host, r.origin); status != http.StatusForbidden {
			t.Errorf("%s: status %d", name, status)
		}
	}
	if got := reply(t, page, 0, "INCR n"); got != "(integer) 1" {
		t.Errorf("the page's own INCR gave %s", got)
	}

	status, header, text := send(t, "GET", page.String(), "", page.Host, "")
	policy := header.Get("Content-Security-Policy")
	if status != http.StatusOK || !strings.Contains(text, "js/main.js") || !strings.HasPrefix(policy, "default-src 'none'") ||
		strings.Contains(policy, "unsafe") || !strings.Contains(policy, "frame-ancestors 'none'") {
		t.Errorf("the page came with status %d and the policy %q", status, policy)
	}
	if status, _, text := send(t, "GET", own+"/", "", page.Host, ""); status != http.StatusForbidden || strings.Contains(text, page.Path) {
		t.Errorf("without the token: %d %s", status, text)
	}
}

func TestListensOnLoopbackOnly(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0", "127.0.0.1"} {
		if listener, err := listen(address); err == nil {
			listener.Close()
			t.Errorf("it listened on %s", address)
		}
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	t.Parallel()
	page := serve(t, Options{Listen: "127.0.0.1:0"})
	for range 2 {
		post(t, page, "begin", `{"lesson":"sds"}`)
	}
	for _, r := range []struct{ route, body, want string }{
		{"run", `{`, "unexpected EOF"},
		{"run", `{"line":"` + strings.Repeat("x", maxRequestSize) + `"}`, "too large"},
		{"run", `{"sitting":1,"line":"PING"}`, "another tab"},
		{"begin", `{"lesson":"nonesuch"}`, "no lesson"},
		{"take", `{"sitting":2,"step":-1}`, "no step"},
		{"take", `{"sitting":0,"step":0}`, "no step"},
		{"source", `{"function":"sds.nonesuch"}`, "not in this program"},
	} {
		if status, text := post(t, page, r.route, r.body); status != http.StatusBadRequest || !strings.Contains(text, r.want) {
			t.Errorf("%s %.40s: %d %s", r.route, r.body, status, text)
		}
	}
}

func TestLessonsLeaveAConnectedServerAlone(t *testing.T) {
	t.Parallel()
	theirs, err := lab.Start(t.Context(), lab.Spec{Name: "server"})
	if err != nil {
		t.Fatal(err)
	}
	defer theirs.Close()
	port, password := theirs.Access()
	options := Options{Listen: "127.0.0.1:0", Connect: fmt.Sprint("127.0.0.1:", port)}
	if err := Run(t.Context(), options, io.Discard); err == nil || !strings.Contains(err.Error(), "NOAUTH") {
		t.Errorf("without the password: %v", err)
	}

	options.Password = password
	page := serve(t, options)
	reply(t, page, 0, "SET mine 1")
	post(t, page, "begin", `{"lesson":"sds"}`)
	post(t, page, "take", `{"sitting":1,"step":0}`)
	if got := reply(t, page, 0, "!kill"); !strings.Contains(got, "scratch servers only") {
		t.Errorf("!kill: %s", got)
	}
	if got := reply(t, page, 1, "KEYS *") + theirs.Run(t.Context(), "KEYS *").Reply; got != `1) "msg"1) "mine"` {
		t.Errorf("the keys of the lesson's server and of theirs: %s", got)
	}
}

func TestSourceIsTheRealFunction(t *testing.T) {
	found, err := findFunction("sds.SDS.Len")
	var text string
	for _, p := range found.Pieces {
		text += p.Text
	}
	if err != nil || found.File != "sds/sds.go" || !strings.HasPrefix(text, "// Len returns") || !strings.HasSuffix(text, "\n}") {
		t.Errorf("%s: %q, %v", found.File, text, err)
	}
	if found, err := findFunction("datatype.objectCommand.objectSubcommand"); found.File != "internal/types/datatype/key_object.go" {
		t.Errorf("an inlined function: %s, %v", found.File, err)
	}
}
