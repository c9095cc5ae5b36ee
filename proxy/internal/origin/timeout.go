package origin

import (
	"context"
	"errors"
	"io"
	"net"
	"time"
)

// errStalled reports that the origin sent nothing for too long.
var errStalled = errors.New("the origin stalled")

// IsTimeout reports whether an error comes from waiting too long.
func IsTimeout(err error) bool {
	timeout, isNetwork := errors.AsType[net.Error](err)
	return errors.Is(err, errStalled) || isNetwork && timeout.Timeout()
}

// timeoutBody ends its request when one read takes too long. The time between reads does not count.
type timeoutBody struct {
	io.ReadCloser
	ctx     context.Context
	cancel  context.CancelCauseFunc
	timer   *time.Timer
	timeout time.Duration
}

func withReadTimeout(
	ctx context.Context, cancel context.CancelCauseFunc, body io.ReadCloser, limit time.Duration,
) *timeoutBody {
	timer := time.AfterFunc(limit, func() { cancel(errStalled) })
	timer.Stop()
	return &timeoutBody{ReadCloser: body, ctx: ctx, cancel: cancel, timer: timer, timeout: limit}
}

func (b *timeoutBody) Read(p []byte) (int, error) {
	b.timer.Reset(b.timeout)
	n, err := b.ReadCloser.Read(p)
	b.timer.Stop()
	if err != nil && errors.Is(context.Cause(b.ctx), errStalled) {
		err = errStalled
	}
	return n, err
}

// Close may be called during a read.
func (b *timeoutBody) Close() error {
	b.cancel(nil)
	return b.ReadCloser.Close()
}
