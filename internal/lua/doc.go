// Package lua is Lua 5.1 as scripts see it inside Redis 7.0 (chapter 20). It
// knows nothing of the server.
//
// A host makes a state with stdlib.NewState, adds its own functions with
// [State.NewFunction] and [State.SetGlobal], and then uses [State.Compile] and
// [State.Run]. A host function fails by calling [State.Raise] or
// [State.Errorf], which do not return: they unwind to the script's pcall or to
// Run, running deferred calls on the way.
//
// Source becomes a tree (package syntax), the tree becomes register code
// (compile*.go), and one loop runs that (execute.go). Values live on the Go
// heap and stay valid for as long as anything holds them. No goroutine is ever
// started: a coroutine is only a second stack.
//
// The book's server links the reference interpreter. docs/scripting.md says why
// this one is neither that nor gopher-lua, and lists where it differs.
package lua
