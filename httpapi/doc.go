// Package httpapi serves every registered environment over WebSocket, and has a
// client that is itself an [env.Env].
//
// docs/protocol.md describes the messages, the frames and the limits.
package httpapi
