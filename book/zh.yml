# The Chinese page's word for each verdict, translated by a model.
reproduced: 已复现
direction only: 仅方向一致
depends on unpublished values: 取决于未公布的数值
only under a weak search: 仅在弱搜索下出现
not reproduced: 未能复现
inconclusive: 尚无定论
cannot be tested: 无法检验
not run: 未运行
