package command

import "github.com/rubricdb/rubric/internal/engine/resp"

// A Redirection is a cluster's refusal, such as MOVED. Clients act on its text, so
// even EXEC replies it as it is.
type Redirection resp.Error

func (r Redirection) Error() string { return string(r) }
func (r Redirection) Unwrap() error { return resp.Error(r) }
