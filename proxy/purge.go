package proxy

import (
	"encoding/json"
	"net/http"
	"runtime"
	"strings"
)

const (
	wildcard, escapedWildcard = "*", "%2A"
	// purgeBatch is how many objects a purge by prefix looks at, or chunks it removes, before it lets
	// others have the lock.
	purgeBatch = 256
)

// purged counts what a purge has removed. Its JSON is the admin address's answer.
type purged struct {
	Key     string `json:"object"`
	Chunks  int    `json:"purged_chunks"`
	Objects int    `json:"purged_objects"`
}

// purge removes one object, or with a star at the end, all whose keys start with what precedes that.
func (n *node) purge(w http.ResponseWriter, r *http.Request) {
	key, err := n.keyOf(r.URL)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	n.outdateCORS()
	// A key may have the star escaped, however it was sent.
	stem, endsInStar := cutStar(key)
	var result purged
	switch {
	case !endsInStar:
		result = n.index.purge(key)
	case strings.HasSuffix(r.RequestURI, wildcard):
		result = n.index.purgePrefix(stem)
	default:
		// An escaped star is the only way left to name just the key with a bare one.
		result = n.index.purge(key, stem+wildcard)
	}
	result.Key = key
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(result)
}

func cutStar(key string) (stem string, found bool) {
	for _, star := range []string{wildcard, escapedWildcard, strings.ToLower(escapedWildcard)} {
		stem, found = strings.CutSuffix(key, star)
		if found {
			break
		}
	}
	return stem, found
}

// purge removes every variant of some objects. Responses that are under way go on, but store nothing more.
func (x *index) purge(keys ...string) (result purged) {
	// Another goroutine may be the one that removes the files.
	defer x.flush()
	for _, key := range keys {
		digest := digestOf(key)
		x.lock.Lock()
		delete(x.lengths, digest)
		delete(x.storabilities, digest)
		r := x.resources[digest]
		if r != nil {
			x.purgeResource(r, &result)
		}
		x.unlock()
	}
	return result
}

// purgePrefix is purge for all keys with a prefix. It looks at every object, and lets go of the lock
// between batches. What is added meanwhile may be missed, but was asked for after the purge began.
func (x *index) purgePrefix(prefix string) (result purged) {
	defer x.flush()
	x.lock.Lock()
	defer x.unlock()
	// Their keys are not known, and they are soon learned again.
	clear(x.lengths)
	seen, pauseAt := 0, purgeBatch
	for _, r := range x.resources {
		if strings.HasPrefix(r.key(), prefix) {
			x.purgeResource(r, &result)
		}
		seen++
		if seen+result.Chunks >= pauseAt {
			pauseAt = seen + result.Chunks + purgeBatch
			x.unlock()
			runtime.Gosched()
			x.lock.Lock()
		}
	}
	return result
}

// key returns "" if nothing of the resource is stored or asked for. It needs the lock.
func (r *resource) key() string {
	for _, variant := range r.variants {
		if variant.current != nil {
			return variant.current.key
		}
	}
	return r.claimedKey
}

// purgeResource adds what it removes to a count. It needs the lock.
func (x *index) purgeResource(r *resource, count *purged) {
	r.purges++
	var stored []*version
	for _, variant := range r.variants {
		if variant.current != nil {
			stored = append(stored, variant.current)
		}
	}
	if stored != nil {
		count.Objects++
	}
	for _, v := range stored {
		count.Chunks += len(v.chunks)
		x.retire(v)
	}
	x.pruneResource(r)
}
