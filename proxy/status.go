package proxy

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"
)

// cacheName stands for the node in Cache-Status and Via.
const cacheName = "cachegym"

// The reasons for going to the origin, from RFC 9211.
const (
	forBypass   = "bypass"
	forMethod   = "method"
	forRequest  = "request"
	forURIMiss  = "uri-miss"
	forVaryMiss = "vary-miss"
	forMiss     = "miss"
	forStale    = "stale"
	forPartial  = "partial"
)

// The results, as the metrics and the access log name them.
const (
	resultHit     = "hit"
	resultPartial = "partial"
	resultMiss    = "miss"
	resultPass    = "pass"
	resultError   = "error"
	resultRefused = "refused"
)

// cacheStatus is what the cache did about a request.
type cacheStatus struct {
	// forward says why the request went to the origin, and forwardStatus what came back.
	forward       string
	forwardStatus int
	// collapsed reports that it waited for another request's answer.
	collapsed bool
	// stored reports that the response is one that the cache may keep, with lifetime left.
	stored   bool
	lifetime time.Duration
	// stale is empty, or else says why the response is stale.
	stale string
	// cached is how many of the chunks that it needs were on disk.
	chunks, cached  int
	failed, refused bool
}

// addTo puts the node's member at the end of Cache-Status (RFC 9211).
func (s *cacheStatus) addTo(header http.Header) {
	forward := s.forward
	switch {
	case forward != "":
	case s.cached > 0 && s.cached < s.chunks:
		forward = forPartial
	case s.cached < s.chunks:
		forward = forMiss
	}
	text := cacheName
	if forward != "" {
		text += "; fwd=" + forward
	} else if !s.failed {
		text += "; hit"
	}
	if s.forwardStatus != 0 {
		text += "; fwd-status=" + strconv.Itoa(s.forwardStatus)
	}
	if s.collapsed && forward != "" {
		text += "; collapsed"
	}
	if s.stale != "" {
		text += "; ttl=" + strconv.Itoa(int(math.Floor(s.lifetime.Seconds()))) + "; stale=" + s.stale
	} else if s.stored {
		text += "; ttl=" + strconv.Itoa(int(s.lifetime.Seconds()))
	}
	if s.chunks > 0 {
		text += fmt.Sprintf(`; detail="%d of %d chunks cached"`, s.cached, s.chunks)
	}
	header["Cache-Status"] = slices.Concat(header["Cache-Status"], []string{text})
}

func (s *cacheStatus) result() string {
	switch {
	case s.refused:
		return resultRefused
	case s.failed:
		return resultError
	case s.chunks == 0 && s.forward != "" && !s.stored:
		return resultPass
	case s.cached == s.chunks:
		return resultHit
	case s.cached > 0:
		return resultPartial
	}
	return resultMiss
}
