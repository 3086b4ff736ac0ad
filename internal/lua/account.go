package lua

// An Account is the memory of one user of a shared state, such as one library of
// functions. Each account has a memory limit of its own, and a census of an account
// visits only the values of that user.
type Account struct {
	// Roots are the values that the user keeps between its runs.
	Roots []Value

	memory memory
}

// Within calls work, and counts what the state allocates meanwhile in an account.
func (s *State) Within(a *Account, work func()) {
	own := s.memory
	s.memory, s.account = a.memory, a
	if s.memory.threshold == 0 { // a new account
		s.memory.threshold = min(s.options.MaxMemory, MinMemory)
	}
	work()
	a.memory = s.memory
	s.memory, s.account = own, nil
}

// HasUpvalues reports whether a function refers to local variables outside itself.
// A function without any can keep nothing from one call to the next.
func HasUpvalues(f Value) bool { return len(f.function().upvalues) > 0 }
