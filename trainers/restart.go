package trainers

// fallsToRestart is how many spans in a row the values must fall. One fall is as likely
// as not in values that have settled.
const fallsToRestart = 3

// restart starts a decay again when the learned values keep falling, which is a sign
// that the world has changed. A checkpoint keeps the origin, and the spans begin afresh.
type restart struct {
	// span is the updates over which values are averaged. With 0 there are no restarts.
	span int
	// origin is the step or update at which the present decay began.
	origin int

	updates, falls int
	sum, lastSum   float64
	hasLast        bool
}

// due takes in the value that an update left, and reports whether to restart now.
func (r *restart) due(value float32) bool {
	r.sum += float64(value)
	r.updates++
	if r.updates < r.span {
		return false
	}
	if r.hasLast && r.sum < r.lastSum {
		r.falls++
	} else {
		r.falls = 0
	}
	r.lastSum, r.hasLast = r.sum, true
	r.sum, r.updates = 0, 0
	if r.falls < fallsToRestart {
		return false
	}
	r.falls = 0
	return true
}
