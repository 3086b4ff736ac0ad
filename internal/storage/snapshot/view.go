package snapshot

import "github.com/rubricdb/rubric/internal/engine/view"

// View shows the job to INSPECT.
func (j *Job) View(purpose string) *view.Child {
	sent, total := j.Progress()
	return &view.Child{Purpose: purpose, PID: j.Pid(), Sent: sent, Total: total, Queued: j.pipe.queue.Len(), Tail: j.tail}
}
