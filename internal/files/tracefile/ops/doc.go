// Package ops says what the operations in a log do to their objects, and to the deadlines at which those expire.
package ops
