// Package experiment scores policies fairly. A [JobList] checks each [Plan] and expands it
// into jobs, one for each policy and seed. A [Runner] does the jobs in parallel, gives every
// policy the same requests, and stores each run under the hash of its job's identity.
// A [TrainingJob] trains one model into a file.
package experiment
