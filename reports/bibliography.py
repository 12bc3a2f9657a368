"""The works whose methods a report uses, by the key that `Cite` takes."""

WORKS = {
    "diekmann1990": "O. Diekmann, J. A. P. Heesterbeek and J. A. J. Metz (1990). On the definition and the computation "
    "of the basic reproduction ratio R0 in models for infectious diseases in heterogeneous populations. "
    "Journal of Mathematical Biology 28, 365–382.",
    "diekmann2010": "O. Diekmann, J. A. P. Heesterbeek and M. G. Roberts (2010). The construction of next-generation "
    "matrices for compartmental epidemic models. Journal of the Royal Society Interface 7, 873–885.",
    "vandendriessche2002": "P. van den Driessche and J. Watmough (2002). Reproduction numbers and sub-threshold "
    "endemic equilibria for compartmental models of disease transmission. Mathematical Biosciences 180, 29–48.",
    "chitnis2008": "N. Chitnis, J. M. Hyman and J. M. Cushing (2008). Determining important parameters in the spread "
    "of malaria through the sensitivity analysis of a mathematical model. Bulletin of Mathematical Biology 70, "
    "1272–1296.",
    "gantmacher1959": "F. R. Gantmacher (1959). The Theory of Matrices, volume 2. Chelsea, New York.",
    "shuai2013": "Z. Shuai and P. van den Driessche (2013). Global stability of infectious disease models using "
    "Lyapunov functions. SIAM Journal on Applied Mathematics 73, 1513–1532.",
    "lasalle1976": "J. P. LaSalle (1976). The Stability of Dynamical Systems. SIAM, Philadelphia.",
    "castillochavez2004": "C. Castillo-Chavez and B. Song (2004). Dynamical models of tuberculosis and their "
    "applications. Mathematical Biosciences and Engineering 1, 361–404.",
    "kuznetsov2004": "Yu. A. Kuznetsov (2004). Elements of Applied Bifurcation Theory, third edition. Springer, "
    "New York.",
    "marino2008": "S. Marino, I. B. Hogue, C. J. Ray and D. E. Kirschner (2008). A methodology for performing global "
    "uncertainty and sensitivity analysis in systems biology. Journal of Theoretical Biology 254, 178–196.",
    "saltelli2010": "A. Saltelli, P. Annoni, I. Azzini, F. Campolongo, M. Ratto and S. Tarantola (2010). Variance "
    "based sensitivity analysis of model output. Design and estimator for the total sensitivity index. Computer "
    "Physics Communications 181, 259–270.",
}
