// Package replication tests masters and replicas, with Rubric or Redis on either side.
package replication
