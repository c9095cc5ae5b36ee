package proxy

import "errors"

// maxAhead limits the chunks that are fetched for a client before it takes them.
const maxAhead = 16

// fetchAhead starts the goroutine, if it has work and is not running.
func (r *reader) fetchAhead() {
	r.x.lock.Lock()
	defer r.x.unlock()
	if !r.fetching && r.findAhead() {
		r.fetching = true
		r.fetchers.Go(r.keepFetching)
	}
}

// findAhead moves the cursor to a missing chunk, and reports whether to fetch it now. It needs the lock.
func (r *reader) findAhead() bool {
	r.cursor = max(r.cursor, r.next)
	for r.cursor < r.end && r.version.chunks[r.cursor] != nil {
		r.cursor++
	}
	return r.cursor < r.end && len(r.ahead) < maxAhead && !r.isPaused()
}

// isPaused and pauseUntil need the lock.
func (r *reader) isPaused() bool { return r.next <= r.pausedUntil }

func (r *reader) pauseUntil(index int) { r.pausedUntil = max(r.pausedUntil, index) }

// keepFetching leaves an error for the reader to meet again, when it comes to that chunk.
func (r *reader) keepFetching() {
	r.x.lock.Lock()
	defer r.x.unlock()
	for r.findAhead() {
		index := r.cursor
		r.x.unlock()
		_, _, err := r.obtain(index, true)
		r.x.lock.Lock()
		if errors.Is(err, errNoRoom) {
			break
		}
		if err != nil {
			r.pauseUntil(index)
			break
		}
		r.cursor = max(r.cursor, index+1)
		if !r.version.isKeptInOnePiece() {
			r.ahead = append(r.ahead, index)
		}
	}
	r.fetching = false
}
