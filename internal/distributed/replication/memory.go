package replication

// BufferMemory divides MemoryUsage into the backlog, and what only replicas still need.
func (r *Replication) BufferMemory() (backlog, replicas int) {
	backlog = min(r.MemoryUsage(), r.backlogSize())
	return backlog, r.MemoryUsage() - backlog
}
