// Package icn registers icn-v0, which asks where to route a request and what to
// cache in a network of routers. Import it for that effect.
//
// It is the MDP of "Q-caching: an integrated reinforcement-learning approach for
// caching and routing in information-centric networks". docs/icn.md describes it.
package icn
