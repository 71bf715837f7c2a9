#' Brown trout of Lake Brunner
#'
#' Brown trout (*Salmo trutta*) trapped and tagged in the spawning streams of Lake Brunner, New
#' Zealand, each May from 1987 to 1990, and reported by anglers from 1987 to 1991: 1,718 females
#' and 1,675 males.
#'
#' @format An [m_array()] with the classes
#' \describe{
#'   \item{sex}{`"female"` or `"male"`.}
#'   \item{age}{The length class at release, taken as an age: 0, 1, 2, or 3 and over.}
#'   \item{newly_marked}{Whether the fish was tagged in that year.}
#' }
#' The 16 fish that anglers released in 1991 are known by sex alone.
#' @source Barker, R. J. (1995), PhD thesis, Massey University: Tables 6.2, 6.5, 6.10-6.17 and
#'   6.24-6.31, [model-transcribed][recapture-package].
#' @examples
#' subset(trout, sex == "female")
"trout"

#' Paradise shelduck of Wanganui
#'
#' Paradise shelduck (*Tadorna variegata*) banded near Wanganui, New Zealand, from 1987 to 1991,
#' with their recaptures and recoveries.
#'
#' @format An [m_array()].
#' @source Barker, R. J. (1995), PhD thesis, Massey University: Table 5.10,
#'   [model-transcribed][recapture-package]. The recoveries of the 1990 and 1991 releases are
#'   restored from the margins in Table 5.11.
#' @examples
#' shelduck
"shelduck"

#' Grey squirrels of Alice Holt Forest
#'
#' Grey squirrels (*Sciurus carolinensis*) trapped about monthly in an oak wood in Surrey, England,
#' from November 1972 to September 1974.
#'
#' @format A data frame with a row for each of 23 occasions:
#' \describe{
#'   \item{date}{The month.}
#'   \item{n}{The animals caught.}
#'   \item{m}{Those of them that were marked.}
#'   \item{R}{The animals released.}
#'   \item{r}{Those of them that were caught again.}
#'   \item{z}{The animals caught before and after the occasion, but not on it.}
#' }
#' @source Pollock, Nichols, Brownie and Hines (1990), *Wildlife Monographs* 107, Table 4.3,
#'   [model-transcribed][recapture-package] from lecture notes that reprint it.
#' @examples
#' explicit_js(squirrel)
"squirrel"

#' Black-kneed capsids
#'
#' Female black-kneed capsids (*Blepharidopterus angulatus*) caught in an apple orchard on 13
#' occasions by Muir (1957): the example of Jolly (1965).
#'
#' @format A data frame with a row for each occasion and the columns `n`, `m`, `R`, `r` and `z` of
#'   [squirrel].
#' @source Jolly, G. M. (1965), *Biometrika* 52, 225-247. The figures were written down by a model
#'   without the paper at hand. They satisfy the identities among the statistics, and reproduce the
#'   estimates that Schwarz gives for these data in "The Jolly-Seber model: more than just
#'   abundance".
#' @examples
#' fit_js(capsid, phi ~ time, p ~ time, b ~ time)
"capsid"

#' Sooty shearwaters
#'
#' The histories of 1,013 sooty shearwaters (*Ardenna grisea*) over 7 years. A bird was recorded as
#' breeding (`B`), not breeding (`N`), or caught in an unknown state (`U`).
#'
#' @format A data frame with the histories in `ch` and their counts in `freq`.
#' @source Data provided by David Fletcher, as Olivier Gimenez distributes them with his workshop on
#'   Bayesian capture-recapture under the licence CC BY 4.0. Here equal histories are pooled, and
#'   the codes 1, 2 and 3 are written `N`, `B` and `U`.
#' @examples
#' fit_multistate(shearwater, S ~ state, psi ~ state:to, delta ~ state, unknown = "U")
"shearwater"
