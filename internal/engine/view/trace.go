package view

// A Trace is the reply of INSPECT TRACE.
type Trace struct {
	Steps []Step `json:"steps"`
	// More counts the steps left out of the middle of a long trace.
	More int `json:"more,omitempty"`
	// Reply is the command's own, in protocol form.
	Reply Text `json:"reply"`
}

// A Step is one thing that happened.
type Step struct {
	Kind     string `json:"kind"`
	Chapter  int    `json:"chapter"`
	Function string `json:"function"`
	Key      *Text  `json:"key,omitempty"`
	Text     string `json:"text"`
}

func (t *Trace) print(p *printer) {
	p.line("ch.\tstep\tfunction\twhat happened")
	for i, s := range t.Steps {
		if t.More > 0 && i == len(t.Steps)/2 {
			p.line("\t...\t\t%d more steps", t.More)
		}
		if s.Key != nil {
			p.line("%d\t%s\t%s\t%v: %s", s.Chapter, s.Kind, s.Function, s.Key, s.Text)
		} else {
			p.line("%d\t%s\t%s\t%s", s.Chapter, s.Kind, s.Function, s.Text)
		}
	}
	p.line("reply: %v", t.Reply)
}
