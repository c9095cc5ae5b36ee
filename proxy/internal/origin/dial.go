package origin

import (
	"context"
	"net"
)

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// requestKey finds, in the context of a dial, that of the request which caused it.
type requestKey struct{}

// withDialsBound lets [untilRequestEnds] see when ctx ends.
func withDialsBound(ctx context.Context) context.Context {
	return context.WithValue(ctx, requestKey{}, ctx)
}

// untilRequestEnds gives up a dial with its request. The transport would go on, in the hope of
// another, and an origin that hangs would then hold a socket for every client that has left.
func untilRequestEnds(dial dialFunc) dialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		request, bound := ctx.Value(requestKey{}).(context.Context)
		if bound {
			ctx = request
		}
		return dial(ctx, network, address)
	}
}
