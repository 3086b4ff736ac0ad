// Package timeslice schedules the server's background jobs, such as active expiry,
// rehashing and the walk of a snapshot. The book does such work in serverCron, with a
// fixed time limit for each kind. Here all jobs run on the loop in slices, by one rule:
//
//  1. The clients have their turn, and the scheduler measures how long it takes.
//  2. Each job that is awake says how far behind it is: its Backlog, from 0 to 1.
//  3. The job works for that fraction of the clients' time.
//
// So a job keeps its share of the loop however long the turns are, and a job that falls
// behind gets more. When the turns are short, the jobs share one Slice in each turn,
// and no client waits much longer than that.
//
// Jobs run between two turns, so never inside a command, a busy script or a load.
package timeslice
