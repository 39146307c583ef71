# Each unit includes the sources of one family, so that headers are parsed and templates compiled
# once for all of them. Names local to a file must therefore differ within a unit.

all: $(SHLIB)

# R's default "-g -O2" makes a library of 70 MB, and a build half as long again. To keep the
# debugging data, ask for it in any other way, such as -g2 or -O0.
$(OBJECTS): override CXXFLAGS += $(and $(filter -g,$(CXX17FLAGS)),$(filter -O2,$(CXX17FLAGS)),-g0)

# The generated file includes RcppEigen.h and all of Rcpp, and uses little of either.
RcppExports.o: PKG_CPPFLAGS += -DRcppEigen__RcppEigen__h -DRCPP_NO_MODULES -DRCPP_NO_SUGAR

# The compiler lists what each unit includes.
PKG_CPPFLAGS += -MMD -MP -MF $@.dep
-include $(wildcard $(OBJECTS:=.dep))
