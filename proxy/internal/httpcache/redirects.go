package httpcache

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"
)

// TargetHeader is added to a response that came by way of redirects, and names what they led to.
// A validator tells apart only the versions of one resource, and a redirect may come to lead to another.
const TargetHeader = "Cachegym-Target"

// FirstByte is the Range of a request that wants only to hear of an object.
const FirstByte = "bytes=0-0"

// digestTag matches an ETag that holds a hash of the content, and so means the same wherever it comes from.
var digestTag = regexp.MustCompile(`[0-9A-Fa-f]{32}`)

// IsAboutObject reports whether a response with this status has an object's bytes, or confirms them.
func IsAboutObject(status int) bool {
	return status == http.StatusOK || status == http.StatusPartialContent || status == http.StatusNotModified
}

// Redirected reports whether the head came by way of redirects.
func (h *Head) Redirected() bool { return h.Header[TargetHeader] != nil }

// sameTarget reports whether a response's validator can be compared with the head's.
func (h *Head) sameTarget(response http.Header) bool {
	return slices.Equal(h.Header[TargetHeader], response[TargetHeader]) || digestTag.MatchString(h.Header.Get("Etag"))
}

// BoundByRedirects rewrites the Cache-Control of a response that stands for the redirects before it,
// so that it is reused no longer than each of them could be. A redirect that is not for everyone must be
// asked for each time, though the bytes behind it may be kept. The fallback is as in [Head.Freshness].
func BoundByRedirects(response http.Header, redirects []*http.Response, fallback time.Duration) {
	now := time.Now()
	own := CacheControl(response)
	all := []Directives{own}
	left := maxSeconds * time.Second
	if statesLifetime(response) {
		left = lifetimeLeft(response, fallback, now)
	}
	askEachTime := own.Has("no-cache")
	for _, redirect := range redirects {
		header := redirect.Header
		all = append(all, CacheControl(header))
		left = min(left, redirectLifetimeLeft(redirect, response, fallback, now))
		personal := Forbids(header) || header["Set-Cookie"] != nil || header["Vary"] != nil
		askEachTime = askEachTime || personal || CacheControl(header).Has("no-cache")
	}
	directives := []string{"no-cache"}
	if !askEachTime {
		directives = reuseDirectives(all, max(0, left))
	}
	for _, name := range []string{"no-store", "private", "no-transform"} {
		if own.Has(name) {
			directives = append(directives, name)
		}
	}
	response.Set("Cache-Control", strings.Join(directives, ", "))
	response.Set("Date", now.UTC().Format(http.TimeFormat))
	response.Del("Age")
	response.Del("Expires")
}

func statesLifetime(header http.Header) bool {
	return CacheControl(header).Has("s-maxage", "max-age", "no-cache") || header["Expires"] != nil
}

// lifetimeLeft is that of a response that has just come.
func lifetimeLeft(header http.Header, fallback time.Duration, now time.Time) time.Duration {
	h := &Head{Header: header.Clone(), Asked: now, Answered: now}
	h.ensureDate()
	return h.Freshness(fallback).Left(now)
}

// redirectLifetimeLeft lets a permanent redirect that states no lifetime last as long as the response
// behind it, up to the longest guess.
func redirectLifetimeLeft(
	redirect *http.Response, response http.Header, fallback time.Duration, now time.Time,
) time.Duration {
	permanent := slices.Contains(heuristicallyCacheable, redirect.StatusCode)
	if permanent && fallback == Guess && !statesLifetime(redirect.Header) {
		return min(lifetimeLeft(response, Guess, now), maxGuess)
	}
	return lifetimeLeft(redirect.Header, fallback, now)
}

// reuseDirectives allows only what all allow. They are the response's, and then the redirects' in order.
func reuseDirectives(all []Directives, left time.Duration) []string {
	directives := []string{fmt.Sprintf("max-age=%d", left/time.Second)}
	if !slices.ContainsFunc(all, func(d Directives) bool { return !d.Has("public") }) {
		directives = append(directives, "public")
	}
	if slices.ContainsFunc(all, func(d Directives) bool { return d.Has(neverStale...) }) {
		return append(directives, "proxy-revalidate")
	}
	origin := all[1]
	for _, name := range []string{staleIfError, staleWhileRevalidate} {
		if !origin.Has(name) {
			continue
		}
		window := origin.Seconds(name)
		for _, d := range all {
			if d.Has(name) {
				window = min(window, d.Seconds(name))
			}
		}
		directives = append(directives, fmt.Sprintf("%s=%d", name, window/time.Second))
	}
	return directives
}
