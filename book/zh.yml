# The Chinese page's words, translated by a model. A topic of data/paper/claims.yml that is missing here stays English.
verdicts:
  reproduced: 已复现
  direction only: 仅方向一致
  inconclusive: 尚无定论
  depends on unpublished values: 取决于未公布的数值
  not reproduced: 未能复现
  cannot be tested: 无法检验
  not run: 未运行
findings:
  holds: 成立
  direction only: 方向成立，大小不符
  fails under every reading: 在所有吻合的解读下都不成立
  fails: 其余在最吻合的解读下不成立的
  depends on unpublished values: 取决于未公布的数值
topics:
  a mixed fleet emits less than a diesel one: 混合车队的排放低于燃油车队
  the best plan's total cost: 最优方案的总成本
  the best plan's satisfaction: 最优方案的满意度
  the shares of the costs: 各项成本的占比
  cost and punctuality conflict: 成本与准时性相互冲突
  the best plan uses six trucks of each kind: 最优方案使用两种车各六辆
  larger cases are served in full, and cost more: 更大的算例也能全部配送，且成本更高
  larger cases take longer: 算例越大，求解越久
  the algorithm's lead over a genetic one: 相对遗传算法的优势
  the algorithm's lead over an ant colony: 相对蚁群算法的优势
  the algorithm's lead over brain storm optimisation: 相对头脑风暴算法的优势
  the algorithm's lead over annealing: 相对模拟退火算法的优势
  the algorithm's lead over an exact method: 相对精确算法的优势
  the algorithm's plan is the most punctual: 论文算法的方案最准时
  the algorithm converges sooner than its rivals: 论文算法收敛更早
  the algorithm is faster than its rivals: 论文算法耗时更短
  the algorithm is the steadiest: 论文算法最稳定
  a half-and-half fleet is the cheapest: 油电各半的车队成本最低
  the half-and-half fleet's saving against an electric one: 油电各半相对纯电动车队的节省
  a half-and-half fleet is much more punctual than an electric one: 油电各半比纯电动车队准时得多
  the half-and-half fleet's saving against a diesel one: 油电各半相对纯燃油车队的节省
  a half-and-half fleet is far more punctual than a diesel one: 油电各半远比纯燃油车队准时
  a half-and-half fleet is the most punctual of all: 油电各半的车队最准时
  carbon climbs with diesel trucks: 燃油车越多，碳排放越高
  the peak shares of the costs: 各项成本的最高占比
  both moves of the depot are costly: 配送中心的两种移动都使成本上升
  both moves of the depot multiply the cost of lateness: 配送中心的两种移动都使时间窗成本成倍增加
  twelve trucks carry triple demand: 十二辆车能承担三倍需求
  cost rises with demand, and spoilage most: 成本随需求上升，货损成本升幅最大
  a kg costs less as demand grows: 需求越大，每千克成本越低
  doubling capacity cuts cost sharply: 载重量加倍使成本大幅下降
  still larger trucks cost more: 载重量再增大，成本回升
  still larger trucks change lateness, spoilage and charging most: 载重量再增大，主要影响时间窗、货损和充电成本
  the gain from clustering: 聚类带来的改进
  the gain from neighbourhood search: 邻域搜索带来的改进
  neighbourhood search does most for punctuality: 邻域搜索对准时性的贡献最大
  the gain from Pareto sorting: Pareto 排序带来的改进
  each part of the algorithm adds to the last: 算法每增加一个部分都有改进
  the algorithm's parts gain far more together than apart: 算法各部分合用的改进远大于单用之和
  the algorithm needs every part: 算法的每个部分都不可缺少
