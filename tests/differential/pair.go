package differential

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A side is the connection to one server. Once that fails it stays failed and
// gives empty replies, so that a judge need not check after each question.
type side struct {
	name   string
	server *harness.Server
	conn   *harness.Conn
	broken error
	sent   map[string]bool // names as COMMAND spells them

	requests int // sent so far
}

func (s *side) send(commands [][]string) {
	s.requests += len(commands)
	for _, args := range commands {
		name := strings.ToLower(args[0])
		s.sent[name] = true
		if (name == "object" || name == "xgroup" || name == "xinfo") && len(args) > 1 {
			s.sent[name+"|"+strings.ToLower(args[1])] = true
		}
	}
	if s.broken == nil {
		s.note(s.conn.SendRaw(harness.Encode(commands...)))
	}
}

func (s *side) receive(n int) []harness.Reply {
	replies := make([]harness.Reply, n)
	for i := 0; i < n && s.broken == nil; i++ {
		var err error
		replies[i], err = s.conn.Read()
		s.note(err)
	}
	return replies
}

func (s *side) note(err error) {
	if err != nil {
		s.broken = fmt.Errorf("the connection to %s failed: %w", s.name, err)
	}
}

func (s *side) do(args ...string) harness.Reply {
	s.send([][]string{args})
	return s.receive(1)[0]
}

// reset gives an empty server and a new connection. After a failed connection
// the server may be dead or stuck, so it is replaced.
func (s *side) reset(protocol string) {
	if s.conn != nil {
		s.conn.Close()
	}
	if s.broken != nil {
		s.server.Kill()
		s.server.Restart()
	}
	s.conn, s.broken = harness.Dial("tcp", s.server.Port.Addr())
	s.do("HELLO", protocol)
	s.do("FLUSHALL")
	s.do("FUNCTION", "FLUSH")
}

// spareKey is for a judge's own use, and is gone again when it returns.
const spareKey = "spare key"

// A pair is the two servers under comparison.
type pair struct {
	rubric, redis *side
	protocol      string
}

func newPair(rubric, redis *harness.Server, protocol string) *pair {
	return &pair{
		rubric:   &side{name: "Rubric", server: rubric, sent: map[string]bool{}},
		redis:    &side{name: "Redis", server: redis, sent: map[string]bool{}},
		protocol: protocol,
	}
}

// pipeline sends the commands to both servers before it reads from either.
func (p *pair) pipeline(commands [][]string) (got, want []harness.Reply) {
	p.rubric.send(commands)
	p.redis.send(commands)
	return p.rubric.receive(len(commands)), p.redis.receive(len(commands))
}

func (p *pair) both(args []string) (got, want harness.Reply) {
	ours, theirs := p.pipeline([][]string{args})
	return ours[0], theirs[0]
}

// ask pipelines the questions and returns the first on which the servers differ.
func (p *pair) ask(questions []question) (int, error) {
	got, want := p.pipeline(commandsOf(questions))
	for i, q := range questions {
		if err := q.agree(got[i], want[i]); err != nil {
			return i, err
		}
	}
	return 0, nil
}

// play runs an episode on empty servers. It returns nil if they agree throughout.
func (p *pair) play(steps []step) *failure {
	p.rubric.reset(p.protocol)
	p.redis.reset(p.protocol)
	if f := p.resume(steps); f != nil {
		return f
	}
	return p.verdict(steps, p.sameData())
}

// resume runs steps on the servers as they are, and compares only the replies.
func (p *pair) resume(steps []step) *failure {
	for done := 0; done < len(steps); {
		n, err := p.advance(steps[done:])
		done += n
		if f := p.verdict(steps[:done], err); f != nil {
			f.culprit = steps[done-1].rule
			return f
		}
	}
	return nil
}

// advance plays the first step, or as many as can go in one pipeline. It returns
// their number, up to and including a failing one.
func (p *pair) advance(steps []step) (int, error) {
	if first := steps[0]; first.rule.judge != nil {
		return 1, first.rule.judge(p, first.args)
	}
	var questions []question
	for _, s := range steps {
		if s.rule.judge != nil {
			break
		}
		q := question{s.args, s.rule.agree}
		if q.agree == nil {
			q.agree = sameBytes
		}
		questions = append(questions, q)
	}
	// A server that dies takes with it the replies to earlier commands.
	if i, err := p.ask(questions); err != nil && p.broken() == nil {
		return i + 1, err
	}
	return len(questions), nil
}

func (p *pair) broken() error { return cmp.Or(p.rubric.broken, p.redis.broken) }

func (p *pair) verdict(steps []step, err error) *failure {
	for _, s := range []*side{p.rubric, p.redis} {
		if s.broken != nil {
			return &failure{steps: steps, err: fmt.Errorf("%w\nIts log:\n%.5000s", s.broken, s.server.Log())}
		}
	}
	if err != nil {
		return &failure{steps: steps, err: err}
	}
	return nil
}
