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
