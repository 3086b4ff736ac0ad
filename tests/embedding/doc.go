// Package embedding tests the packages rubric and rubrictest as a program of another module
// uses them: with real client libraries, and built with the race detector.
package embedding
