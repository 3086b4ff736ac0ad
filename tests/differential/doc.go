// Package differential sends the same random commands to Rubric and to a real
// server, and demands the same replies, byte for byte. That server is Redis 7.0.15
// for the default dialect, Redis 8.8 for dialect 8, and Valkey 9.1 for what only
// Valkey has.
//
// A run is a series of episodes. Each starts from empty servers, plays a few
// hundred commands drawn from the rules, some of them spoiled on purpose, and
// ends by comparing all the data. A failing episode is shrunk and printed.
//
//	go test ./tests/differential -run TestRandomCommands/redis8 -seed 7 -length 100000 -families list,key
//
// The same episodes run across BGSAVE and BGREWRITEAOF, and into the AOF. Each
// file must then give both servers the data that Redis had.
//
// To cover a new command, add a rule to the file of its family; to add a
// family, list it in family.go. The notation is described in grammar.go, and
// the words that it can use are in terminals.go.
package differential
