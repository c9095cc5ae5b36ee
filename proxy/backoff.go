package proxy

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/origin"
)

const (
	// The pause before a try is between a half and the whole of a step, which doubles up to a limit.
	firstBackoffStep, maxBackoffStep = 100 * time.Millisecond, 2 * time.Second
	// slowDownBytes is how much of an error's body is searched for S3's code.
	slowDownBytes = 1 << 10
)

// errOverloaded reports that the origin went on refusing for as long as the node would wait.
var errOverloaded = errors.New("the origin is overloaded")

// backoff says which responses are worth another try, and for how long. --origin-timeout may shorten that.
type backoff struct {
	retries  func(context.Context, *http.Response) bool
	patience time.Duration
}

var (
	// never is for a request that cannot be repeated, or has something stale to fall back on.
	never = backoff{}
	// beforeResponse leaves a plain 503 to the client, or to what is stale.
	beforeResponse = backoff{retries: asksToSlowDown, patience: 5 * time.Second}
	// inDownload tries harder, as the client could only be cut off.
	inDownload = backoff{
		retries:  func(_ context.Context, response *http.Response) bool { return isOverloaded(response.StatusCode) },
		patience: 10 * time.Second,
	}
)

func isOverloaded(status int) bool {
	return status == http.StatusServiceUnavailable || status == http.StatusTooManyRequests
}

// asksToSlowDown knows S3's SlowDown by its status line or by its body, which can still be read afterwards.
func asksToSlowDown(ctx context.Context, response *http.Response) bool {
	if response.StatusCode != http.StatusServiceUnavailable {
		return response.StatusCode == http.StatusTooManyRequests
	}
	if strings.HasSuffix(strings.ReplaceAll(response.Status, " ", ""), "SlowDown") {
		return true
	}
	body := response.Body
	stop := context.AfterFunc(ctx, func() { _ = body.Close() })
	defer stop()
	start, _ := io.ReadAll(io.LimitReader(body, slowDownBytes)) // The next reader meets the error again.
	origin.Unread(response, start)
	return bytes.Contains(start, []byte("<Code>SlowDown</Code>"))
}

// fetchWithBackoff repeats a fetch that the origin is too busy for. It returns the last response
// once the next try would come too late.
func (n *node) fetchWithBackoff(
	ctx context.Context, b backoff, request *http.Request,
	fetch func(context.Context, *http.Request) (*http.Response, error),
) (*http.Response, error) {
	deadline := time.Now().Add(min(b.patience, n.config.OriginTimeout))
	for step := firstBackoffStep; ; step = min(2*step, maxBackoffStep) {
		response, err := fetch(ctx, request)
		if err != nil || b.patience == 0 || !b.retries(ctx, response) {
			return response, err
		}
		left := time.Until(deadline)
		least := retryAfter(response.Header)
		if left <= least {
			return response, nil
		}
		_ = response.Body.Close()
		select {
		case <-time.After(min(left, least+step/2+rand.N(step/2))):
		case <-ctx.Done():
			return nil, errClientLeft
		case <-n.ctx.Done():
			return nil, n.ctx.Err()
		}
	}
}

// retryAfter returns 0 if the header of that name is absent, cannot be read, or lies in the past.
func retryAfter(header http.Header) time.Duration {
	text := header.Get("Retry-After")
	seconds, err := strconv.ParseUint(text, 10, 32)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	date, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	return max(0, time.Until(date))
}
