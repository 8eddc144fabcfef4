package osga

type memory struct{ classic }

func (m *memory) init()                             {}
func (m *memory) lay(a *arena, s *Solver) []float64 { s.prox.center = s.start; return m.classic.lay(a) }
